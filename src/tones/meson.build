detector_sources += files(
  'cadence.cpp',
  'plan.cpp',
  'sound_tracker.cpp',
  'tone_detector.cpp',
)
