# Tests leave designated fields at their defaults, which older compilers warn about.
test_args = cpp.get_supported_arguments('-Wno-missing-field-initializers')

tape_dep = declare_dependency(
  link_with: static_library('tape', 'support/tape.cpp'),
  include_directories: 'support',
  compile_args: test_args,
)

subdir('core')

if not get_option('plugin')
  subdir_done()
endif

gst_check_dep = dependency('gstreamer-check-1.0', required: get_option('tests'), include_type: 'system')
if not gst_check_dep.found()
  subdir_done()
endif

rig_deps = [gst_check_dep, goertzel_dep, tape_dep, dependency('threads')]
rig_dep = declare_dependency(
  link_with: static_library('rig', 'support/rig.cpp', 'support/stream_script.cpp', dependencies: rig_deps),
  dependencies: rig_deps,
)

# Tests leave the user's plugin registry and presets alone.
gst_test_env = {
  'GST_REGISTRY': meson.current_build_dir() / 'registry.bin',
  'G_SLICE': 'always-malloc',
  'XDG_DATA_HOME': meson.current_build_dir() / 'data',
}

subdir('element')

if get_option('fuzzer')
  executable('fuzz-element', 'fuzz/fuzz_element.cpp', dependencies: rig_dep, link_args: '-fsanitize=fuzzer')
endif
