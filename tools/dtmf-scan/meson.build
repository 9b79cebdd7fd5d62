dtmf_scan = executable(
  'dtmf-scan',
  'finding.cpp',
  'level_recorder.cpp',
  'main.cpp',
  'options.cpp',
  'pipeline.cpp',
  'plot.cpp',
  'printer.cpp',
  'scanner.cpp',
  cpp_args: version_arg,
  include_directories: include_directories('../../gst/goertzel'),
  dependencies: [
    goertzel_dep,
    detector_dep,
    gst_audio_dep,
    dependency('gstreamer-pbutils-1.0', version: gst_version, include_type: 'system'),
  ],
  install: true,
)

install_man('dtmf-scan.1')
