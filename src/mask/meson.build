detector_sources += files(
  'clearance.cpp',
  'fragment.cpp',
  'in_band.cpp',
  'key_fit.cpp',
  'masker.cpp',
  'muted_key.cpp',
  'muter.cpp',
  'suspect.cpp',
  'tone_onset.cpp',
  'weaker_tone.cpp',
)
