# Only dtmf-scan needs libsndfile, so the plugin can be built without it.
sndfile_dep = dependency('sndfile', version: '>= 1.0.28', required: false, disabler: true, include_type: 'system')
if not sndfile_dep.found()
  warning('libsndfile is missing, so dtmf-scan is not built')
endif

dtmf_scan = executable(
  'dtmf-scan',
  'batch.cpp',
  'elements.cpp',
  'main.cpp',
  'options.cpp',
  'copy/copy_format.cpp',
  'copy/copy_paths.cpp',
  'copy/encoder.cpp',
  'copy/masked_copy.cpp',
  'copy/muted_reader.cpp',
  'copy/overwrite.cpp',
  'copy/pending_file.cpp',
  'print/advice.cpp',
  'print/console.cpp',
  'print/plot.cpp',
  'print/printer.cpp',
  'read/codec_names.cpp',
  'read/containers.cpp',
  'read/decoding.cpp',
  'read/file_type.cpp',
  'read/inputs.cpp',
  'read/sound_file.cpp',
  'read/source.cpp',
  'read/tags.cpp',
  'scan/audit.cpp',
  'scan/finding.cpp',
  'scan/level_recorder.cpp',
  'scan/pipeline.cpp',
  'scan/scanner.cpp',
  cpp_args: version_arg,
  dependencies: [
    goertzel_dep,
    detector_dep,
    gst_audio_dep,
    gst_base_dep,
    sndfile_dep,
    dependency('threads'),
    dependency('gstreamer-pbutils-1.0', version: gst_version, include_type: 'system'),
  ],
  install: true,
)

install_man('dtmf-scan.1')
