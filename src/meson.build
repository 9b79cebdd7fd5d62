detector_sources = files(
  'burst.cpp',
  'candidates.cpp',
  'channel.cpp',
  'channel_input.cpp',
  'channel_merger.cpp',
  'detector.cpp',
  'digit_decoder.cpp',
  'follower.cpp',
  'gate.cpp',
  'harmonic_series.cpp',
  'kernels_scalar.cpp',
  'key_tracker.cpp',
  'lone_pair.cpp',
  'measurement.cpp',
  'near_miss_finder.cpp',
  'resampler.cpp',
  'sequence_collector.cpp',
  'surroundings.cpp',
  'verdict.cpp',
)

# Nothing here reads errno or traps, and without them square roots and comparisons vectorise.
detector_args = cpp.get_supported_arguments('-fno-math-errno', '-fno-trapping-math')

if highway_dep.found()
  detector_sources += files('kernels_highway.cpp')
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
