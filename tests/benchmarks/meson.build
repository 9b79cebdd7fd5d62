executable(
  'speed',
  'speed.cpp',
  'arithmetic_limit.cpp',
  'live_calls.cpp',
  'timed_element.cpp',
  cpp_args: detector_args,
  dependencies: [highway_dep, goertzel_dep, detector_dep, tape_dep],
  build_by_default: cpp.has_function('mallinfo2'),
)
