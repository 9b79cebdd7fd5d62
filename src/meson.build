detector_sources = files(
  'channel.cpp',
  'detector.cpp',
  'filters/kernels_scalar.cpp',
  'filters/tuned_filter.cpp',
  'fitted.cpp',
  'input/channel_input.cpp',
  'input/resampler.cpp',
  'judge/digit_decoder.cpp',
  'judge/verdict.cpp',
  'mask/muter.cpp',
  'mask/masker.cpp',
  'mask/fragment.cpp',
  'measure/burst.cpp',
  'measure/phase.cpp',
  'measure/harmonic_series.cpp',
  'measure/measurement.cpp',
  'measure/steady_part.cpp',
  'measure/surroundings.cpp',
  'receiver.cpp',
  'report/channel_merger.cpp',
  'report/confidence.cpp',
  'report/sequence_collector.cpp',
  'search/gate.cpp',
  'search/search.cpp',
  'tones/cadence.cpp',
  'tones/plan.cpp',
  'tones/sound_tracker.cpp',
  'tones/tone_detector.cpp',
  'track/follower.cpp',
  'track/key_tracker.cpp',
)

# Nothing here reads errno or traps, and without them square roots and comparisons vectorise.
detector_args = cpp.get_supported_arguments('-fno-math-errno', '-fno-trapping-math')

if highway_dep.found()
  detector_sources += files('filters/kernels_highway.cpp')
  detector_args += '-DDTMF_HAVE_HIGHWAY'
endif

detector_lib = static_library(
  'dtmf-detector',
  detector_sources,
  cpp_args: detector_args,
  dependencies: [highway_dep, dependency('threads')],
  gnu_symbol_visibility: 'inlineshidden',
  pic: true,
)

detector_dep = declare_dependency(link_with: detector_lib, include_directories: '.')
