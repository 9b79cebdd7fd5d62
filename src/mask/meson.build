detector_sources += files(
  'clearance.cpp',
  'fragment.cpp',
  'key_fit.cpp',
  'lone_tone.cpp',
  'masker.cpp',
  'muted_key.cpp',
  'muter.cpp',
  'suspect.cpp',
)
