plugin_deps = [gst_dep, gst_base_dep, gst_audio_dep]

# The whole plugin, for applications that link it in.
plugin_static_lib = static_library(
  'gstgoertzel-static',
  'element_class.cpp',
  'gstgoertzeldtmf.cpp',
  'gstgoertzeldtmfmask.cpp',
  'masked_stream.cpp',
  'messages.cpp',
  'plugin.cpp',
  'presets.cpp',
  'properties.cpp',
  'stall_timer.cpp',
  'stream.cpp',
  'stream_clock.cpp',
  cpp_args: version_arg,
  dependencies: plugin_deps + detector_dep,
  gnu_symbol_visibility: 'inlineshidden',
  pic: true,
)

goertzel_dep = declare_dependency(
  link_with: plugin_static_lib,
  dependencies: gst_dep,
  include_directories: 'include',
)
meson.override_dependency('gstreamer-goertzel', goertzel_dep)

exports_map = meson.current_source_dir() / 'exports.map'
plugin = shared_module(
  'gstgoertzel',
  link_whole: plugin_static_lib,
  link_args: cpp.get_supported_link_arguments('-Wl,--version-script=' + exports_map),
  link_depends: 'exports.map',
  dependencies: plugin_deps,
  build_by_default: not meson.is_subproject(),
  install: not meson.is_subproject(),
  install_dir: get_option('libdir') / 'gstreamer-1.0',
)
plugin_dir = meson.current_build_dir()

devenv = environment()
devenv.prepend('GST_PLUGIN_PATH', plugin_dir)
meson.add_devenv(devenv)
