element_cases = [
  'alarm',
  'formats',
  'leaks',
  'mask',
  'mask_downstream',
  'mask_flow',
  'mask_live',
  'messages',
  'negotiation',
  'peers',
  'pin_entry',
  'properties',
  'random',
  'recordings',
  'streams',
  'threads',
  'time',
  'tones',
]
# It reads glibc's allocator, which a sanitizer replaces.
if get_option('b_sanitize') == 'none' and cpp.has_function('mallinfo2')
  element_cases += 'memory'
endif

element_sources = ['main.cpp']
foreach name : element_cases
  element_sources += name + '.cpp'
endforeach

element_tests = executable(
  'element-tests',
  element_sources,
  dependencies: [rig_dep, gst_audio_dep, gst_base_dep, dependency('gstreamer-app-1.0', include_type: 'system')],
)

foreach name : element_cases + 'main'
  env = gst_test_env + {
    'CK_RUN_CASE': name,
    'G_DEBUG': 'fatal-warnings',  # criticals, and the leaks tracer's verdict
    'GST_TRACERS': 'leaks',
  }
  test(name, element_tests, suite: 'element', env: env, timeout: 900)
endforeach
