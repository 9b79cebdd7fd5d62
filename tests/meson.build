# Tests leave designated fields at their defaults, which older compilers warn about.
test_args = cpp.get_supported_arguments('-Wno-missing-field-initializers')

tape_dep = declare_dependency(
  link_with: static_library('signals', 'support/eavesdropper.cpp', 'support/sounds.cpp', 'support/tape.cpp'),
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

rig_deps = [gst_check_dep, gst_audio_dep, goertzel_dep, tape_dep, dependency('threads')]
rig_dep = declare_dependency(
  link_with: static_library(
    'rig',
    'support/invariants.cpp',
    'support/rig.cpp',
    'support/stream_script.cpp',
    dependencies: rig_deps,
  ),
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

print_keys = executable('print-keys', 'examples/print_keys.cpp', dependencies: goertzel_dep)

if meson.is_subproject() or not sndfile_dep.found()
  subdir_done()
endif

# The one that sees the system's GObject bindings.
system_python = find_program('/usr/bin/python3', 'python3')

# This test needs only dtmf-scan, so it runs under AddressSanitizer too. Leaks are not looked for,
# because GStreamer's decoders have their own. A sanitizer's usual exit status would mean "no keys".
test(
  'random_files',
  system_python,
  args: files('tool/test_random_files.py'),
  depends: dtmf_scan,
  suite: 'tool',
  priority: 1,
  env: gst_test_env + {
    'ASAN_OPTIONS': 'detect_leaks=0:exitcode=99',
    'BUILD_DIR': meson.project_build_root(),
    'GST_REGISTRY': meson.current_build_dir() / 'random-files-registry.bin',
    'PYTHONDONTWRITEBYTECODE': '1',
    'UBSAN_OPTIONS': 'halt_on_error=1:exitcode=99',
  },
  timeout: 900,
)

# GStreamer's own tools cannot load a plugin built with a sanitizer.
if get_option('b_sanitize') != 'none'
  subdir_done()
endif

faulty_disk = shared_module('faulty-disk', 'tool/faulty_disk.cpp')

tool_env = gst_test_env + {
  'BUILD_DIR': meson.project_build_root(),
  'GST_PLUGIN_PATH': plugin_dir,
  'GST_REGISTRY': meson.current_build_dir() / 'tool-registry.bin',
  'PYTHONDONTWRITEBYTECODE': '1',
}
foreach name : ['archive', 'copies', 'examples', 'follow_call', 'formats', 'inputs', 'masking', 'outputs', 'presets', 'time']
  test(
    name,
    system_python,
    args: files('tool/test_@0@.py'.format(name)),
    depends: [dtmf_scan, faulty_disk, plugin, print_keys],
    suite: 'tool',
    priority: 1,  # the slowest go first
    env: tool_env,
    timeout: 900,
  )
endforeach

subdir('benchmarks')
