detector_sources += files(
  'fragment.cpp',
  'masker.cpp',
  'muter.cpp',
)
