detector_sources += files(
  'filters/kernels_scalar.cpp',
  'filters/tuned_filter.cpp',
  'input/channel_input.cpp',
  'input/resampler.cpp',
  'input/s16_converter.cpp',
  'input/samples.cpp',
  'receiver.cpp',
)
