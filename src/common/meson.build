detector_sources += files(
  'filters/kernels_scalar.cpp',
  'filters/tuned_filter.cpp',
  'input/channel_input.cpp',
  'input/resampler.cpp',
  'receiver.cpp',
)
