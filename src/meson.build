detector_sources = []
subdir('common')
subdir('keys')
subdir('mask')
subdir('tones')

# Nothing here reads errno or traps, and without them square roots and comparisons vectorise.
detector_args = cpp.get_supported_arguments('-fno-math-errno', '-fno-trapping-math')

if highway_dep.found()
  detector_sources += files('common/filters/kernels_highway.cpp')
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
