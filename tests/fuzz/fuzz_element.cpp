// libFuzzer's way into both elements' stream handling and the detector behind it.
#include "gstgoertzel.h"
#include "rig.h"
#include "stream_script.h"

extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  g_setenv("GST_REGISTRY_DISABLE", "yes", TRUE);
  g_log_set_always_fatal(static_cast<GLogLevelFlags>(G_LOG_LEVEL_CRITICAL | G_LOG_LEVEL_WARNING));
  gst_init(nullptr, nullptr);
  gst_goertzel_register();
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  if (size > 0)
    support::run_stream_script({data + 1, size - 1},
                               data[0] % 2 == 0 ? support::kDetector : support::kMask);
  return 0;
}
