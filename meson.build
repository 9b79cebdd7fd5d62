project(
  'goertzeldtmf',
  'cpp',
  version: '1.3.0',
  license: 'MIT',
  meson_version: '>= 0.61.0',
  default_options: [
    'buildtype=release',
    'b_ndebug=if-release',
    'cpp_std=c++20',
    'warning_level=2',
  ],
)

if meson.is_subproject() and meson.version().version_compare('< 0.63.0')
  error('a subproject can choose its own C++ standard only from Meson 0.63')
endif

cpp = meson.get_compiler('cpp')
add_project_arguments(
  cpp.get_supported_arguments('-Wshadow', '-Wnon-virtual-dtor', '-Wunused-const-variable=1'),
  # Each packet makes many short calls into GStreamer and GLib. This saves a jump in each.
  cpp.get_supported_arguments('-fno-plt'),
  language: 'cpp',
)

# 1.0.3 is the oldest that the kernels have been compiled with.
highway_dep = dependency('libhwy', version: '>= 1.0.3', required: get_option('highway'), include_type: 'system')

subdir('src')
if not meson.is_subproject()
  subdir('tools/train')
endif

if get_option('plugin')
  # 1.20 brought @preset to gst-launch.
  gst_version = '>= 1.20'
  gst_dep = dependency('gstreamer-1.0', version: gst_version, include_type: 'system')
  gst_base_dep = dependency('gstreamer-base-1.0', version: gst_version, include_type: 'system')
  gst_audio_dep = dependency('gstreamer-audio-1.0', version: gst_version, include_type: 'system')
  version_arg = '-DPACKAGE_VERSION="@0@"'.format(meson.project_version())
  subdir('gst/goertzel')
  if not meson.is_subproject()
    subdir('tools/dtmf-scan')
  endif
endif

if get_option('tests').enabled() or (get_option('tests').auto() and not meson.is_subproject())
  subdir('tests')
endif
