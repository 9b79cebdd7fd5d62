# The plugin builds without it.
sndfile_dep = dependency('sndfile', version: '>= 1.0.28', required: false, disabler: true, include_type: 'system')
if not sndfile_dep.found()
  warning('libsndfile is missing, so dtmf-scan is not built')
endif

dtmf_scan = executable(
  'dtmf-scan',
  'advice.cpp',
  'cut_containers.cpp',
  'decoding.cpp',
  'elements.cpp',
  'file_type.cpp',
  'finding.cpp',
  'inputs.cpp',
  'level_recorder.cpp',
  'main.cpp',
  'masked_copy.cpp',
  'options.cpp',
  'pipeline.cpp',
  'plot.cpp',
  'printer.cpp',
  'scanner.cpp',
  'sound_file.cpp',
  'source.cpp',
  'voc_blocks.cpp',
  'wav_layout.cpp',
  cpp_args: version_arg,
  include_directories: include_directories('../../gst/goertzel'),
  dependencies: [
    goertzel_dep,
    detector_dep,
    gst_audio_dep,
    sndfile_dep,
    dependency('threads'),
    dependency('gstreamer-pbutils-1.0', version: gst_version, include_type: 'system'),
  ],
  install: true,
)

install_man('dtmf-scan.1')
