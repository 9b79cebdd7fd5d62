// The libFuzzer target. The first byte of an input chooses what the rest is: a stream script for
// one of the three elements (see stream_script.h), or the text of goertzeltone's `tones` property.
#include <array>

#include "gstgoertzel.h"
#include "rig.h"
#include "stream_script.h"
#include "tape.h"

extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  g_setenv("GST_REGISTRY_DISABLE", "yes", TRUE);
  g_log_set_always_fatal(static_cast<GLogLevelFlags>(G_LOG_LEVEL_CRITICAL | G_LOG_LEVEL_WARNING));
  gst_init(nullptr, nullptr);
  gst_goertzel_register();
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  constexpr std::array kFactories{support::kDetector, support::kMask, support::kTone};
  if (size == 0) return 0;
  if (const size_t choice = data[0] % 4; choice < kFactories.size()) {
    support::run_stream_script({data + 1, size - 1}, kFactories[choice]);
  } else {
    support::Rig rig("", {}, support::kTone);
    g_object_set(rig.element(), "country", data[0] < 128 ? "" : "au", "tones",
                 std::string(data + 1, data + size).c_str(), nullptr);
    rig.play(support::Tape().signal("1000/100,0/50,400+450/100").pcm());
    rig.send_eos();
    g_assert_cmpuint(rig.named("tone-event").size(), ==, rig.named("tone-event-end").size());
  }
  return 0;
}
