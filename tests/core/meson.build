check_dep = dependency('check', version: '>= 0.13', required: get_option('tests'), include_type: 'system')
if not check_dep.found()
  subdir_done()
endif

core_cases = [
  'confidence',
  'extremes',
  'features',
  'goertzel',
  'hard_audio',
  'hidden_start',
  'limits',
  'mask_formats',
  'mask_hum',
  'masking',
  'numbers',
  'pin_entry',
  'reports',
  'rough_tones',
  'tones',
  'validity',
  'wobble',
  'world_tones',
]
core_sources = ['main.cpp']
foreach name : core_cases
  core_sources += name + '.cpp'
endforeach

core_deps = [check_dep, detector_dep, tape_dep]
core_tests = executable('core-tests', core_sources, dependencies: core_deps)
foreach name : core_cases
  test(name, core_tests, suite: 'core', env: {'CK_RUN_CASE': name}, timeout: 900)
endforeach

test('running_no_test_fails', core_tests, suite: 'core', env: {'CK_RUN_CASE': 'none'}, should_fail: true)

# The sanitizers replace operator new themselves.
if get_option('b_sanitize') == 'none'
  allocation_tests = executable('allocation-tests', 'main.cpp', 'allocation.cpp', dependencies: core_deps)
  test('allocation', allocation_tests, suite: 'core')
endif
