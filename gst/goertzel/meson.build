plugin_deps = [gst_dep, gst_base_dep, gst_audio_dep]

plugin_args = [
  version_arg,
  '-DGST_PACKAGE_NAME="@0@"'.format(get_option('package-name')),
  '-DGST_PACKAGE_ORIGIN="@0@"'.format(get_option('package-origin')),
]

# The whole plugin, for applications that link it in.
plugin_static_lib = static_library(
  'gstgoertzel',
  'alarm.cpp',
  'buffers.cpp',
  'caps.cpp',
  'element_class.cpp',
  'gstgoertzeldtmf.cpp',
  'gstgoertzeldtmfmask.cpp',
  'gstgoertzeltone.cpp',
  'held_audio.cpp',
  'key_stream.cpp',
  'masked_stream.cpp',
  'masked_stream_late.cpp',
  'messages.cpp',
  'plugin.cpp',
  'presets.cpp',
  'properties.cpp',
  'sender_timing.cpp',
  'stall_timer.cpp',
  'stream.cpp',
  'stream_clock.cpp',
  'tone_messages.cpp',
  'tone_properties.cpp',
  'tone_stream.cpp',
  cpp_args: plugin_args,
  dependencies: plugin_deps + detector_dep,
  gnu_symbol_visibility: 'inlineshidden',
  pic: true,
  install: not meson.is_subproject(),
)

if not meson.is_subproject()
  install_headers('include/gstgoertzel.h')
  # Only a static library is installed, so its dependencies must all be public. They include the C++
  # runtime, which a C program would not link by itself.
  is_libcxx = cpp.get_define('_LIBCPP_VERSION', prefix: '#include <version>') != ''
  import('pkgconfig').generate(
    name: 'gstreamer-goertzel',
    description: 'The goertzel plugin for GStreamer, to link into an application',
    libraries: ['-L${libdir}', '-lgstgoertzel', is_libcxx ? '-lc++' : '-lstdc++', '-lm', '-pthread'],
    requires: ['gstreamer-1.0', 'gstreamer-base-1.0', 'gstreamer-audio-1.0'] + (highway_dep.found() ? ['libhwy'] : []),
  )
endif

goertzel_dep = declare_dependency(
  link_with: plugin_static_lib,
  dependencies: [gst_dep, highway_dep.partial_dependency(link_args: true)],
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
