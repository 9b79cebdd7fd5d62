# Tests leave designated fields at their defaults, which older compilers warn about.
test_args = cpp.get_supported_arguments('-Wno-missing-field-initializers')

tape_dep = declare_dependency(
  link_with: static_library('tape', 'support/tape.cpp'),
  include_directories: 'support',
  compile_args: test_args,
)

subdir('core')
