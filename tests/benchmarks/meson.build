executable(
  'speed',
  'speed.cpp',
  'arithmetic_limit.cpp',
  'timed_element.cpp',
  dependencies: [goertzel_dep, detector_dep, tape_dep],
  build_by_default: cpp.has_function('mallinfo2'),
)
