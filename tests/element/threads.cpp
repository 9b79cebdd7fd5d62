// Properties, flushes, stalls and state changes from other threads while audio flows.
#include <atomic>
#include <mutex>
#include <thread>

#include "element_test.h"

namespace {

void change_every_property(GstElement* element, unsigned round) {
  const gboolean is_odd = round % 2;
  const double shift = round % 3;
  g_object_set(element, "min-level", -45 + shift, "max-low-twist", 10 + shift, "max-high-twist",
               10 + shift, "frequency-tolerance", 2 + shift, "min-duration",
               (20 + round % 20) * GST_MSECOND, "min-pause", (15 + round % 20) * GST_MSECOND,
               "channel", static_cast<int>(round % 64 == 0) - 1, "merge-channels", is_odd,
               "post-messages", round % 16 != 0, "post-rejected", is_odd, "sequence-timeout",
               round % 4 * 50 * GST_MSECOND, "sequence-terminators", is_odd ? "#" : "*1",
               "stall-timeout", round % 5 * 10 * GST_MSECOND, "sequence-max-keys", 1 + round % 3,
               nullptr);
  g_signal_emit_by_name(element, "reset-sequence");
  if (g_object_class_find_property(G_OBJECT_GET_CLASS(element), "masking") != nullptr)
    g_object_set(element, "masking", is_odd, "fill", round / 2 % 2, "hold",
                 round % 3 * 20 * GST_MSECOND, nullptr);
  gchar* terminators = nullptr;
  gdouble level = 0;
  g_object_get(element, "sequence-terminators", &terminators, "min-level", &level, nullptr);
  g_free(terminators);
}

void stream_beside_other_threads(const char* factory) {
  Rig rig("", {.channels = 2}, factory);
  gst_harness_set_drop_buffers(rig.harness(), TRUE);
  const std::vector<int16_t> pcm = interleave({Tape().dial("1#"), Tape().dial("1*")});
  std::atomic<unsigned> presses = 0;
  rig.on_message = [&](const Message& message) { presses += message.name() == kPress ? 1 : 0; };

  // Like a source, it stops pushing when refused, and restarts the stream once it may go on.
  std::mutex source_lock;
  std::atomic<bool> is_paused = false;
  std::atomic<bool> is_done = false;
  std::thread streaming([&] {
    while (!is_done) {
      std::this_thread::yield();  // lets the stall timer in
      if (is_paused) continue;
      const std::scoped_lock lock(source_lock);
      rig.send(gst_event_new_stream_start("call"));
      rig.send_caps({.channels = 2});
      rig.send_segment();
      GstFlowReturn flow = GST_FLOW_OK;
      for (size_t at = 0; at + 320 <= pcm.size() && flow == GST_FLOW_OK; at += 320) {
        flow = gst_pad_push(rig.harness()->srcpad,
                            new_buffer(std::as_bytes(std::span(pcm).subspan(at, 320))));
      }
    }
  });
  std::thread setting([&] {
    for (unsigned round = 0; !is_done; ++round) change_every_property(rig.element(), round);
  });
  std::thread ticking([&] {
    while (!is_done) rig.let_pass(30 * GST_MSECOND);
  });
  for (int round = 0; round < 40; ++round) {
    for (const unsigned before = presses; presses == before;) std::this_thread::yield();
    const bool flushes = round % 2 == 0;
    gst_element_set_state(rig.element(), GST_STATE_PAUSED);
    gst_element_set_state(rig.element(), GST_STATE_PLAYING);
    is_paused = true;
    if (flushes) {
      rig.send(gst_event_new_flush_start());
    } else {
      rig.stop();
    }
    const std::scoped_lock lock(source_lock);
    if (flushes) {
      rig.send(gst_event_new_flush_stop(TRUE));
    } else {
      gst_element_set_state(rig.element(), GST_STATE_PLAYING);
    }
    is_paused = false;
  }
  is_done = true;
  streaming.join();
  setting.join();
  ticking.join();
  rig.stop();

  std::array<int, 2> held{};
  for (const Message& message : rig.messages) {
    if (message.name() == kMasked) continue;
    int& count = held.at(message.integer("channel"));
    count +=
        static_cast<int>(message.name() == kPress) - static_cast<int>(message.name() == kRelease);
    EXPECT(count == 0 || count == 1);
  }
  EXPECT(held[0] == 0 && held[1] == 0);
}

}  // namespace

TEST(a_synchronous_handler_can_read_and_set_properties) {
  Rig rig;
  rig.on_message = [&rig](const Message&) {
    gdouble level = 0;
    g_object_get(rig.element(), "min-level", &level, nullptr);
    g_object_set(rig.element(), "min-level", level + 20, nullptr);
    g_free(gst_object_get_name(GST_OBJECT(rig.element())));  // takes the object lock
  };
  rig.play(Tape().dial("123").pcm());
  EXPECT_TEXT(rig.digits(), "1");
}

TEST(presses_pair_up_while_other_threads_set_properties_flush_stall_and_change_state) {
  stream_beside_other_threads(kDetector);
  stream_beside_other_threads(kMask);
}

TEST(tones_pair_up_while_another_thread_changes_them) {
  Rig rig("", {.channels = 2}, kTone);
  const Tape tape = Tape().signal("1000/150,0/100", 4);
  const std::vector<int16_t> pcm = interleave({tape, tape});
  std::atomic<bool> is_done = false;
  std::atomic<unsigned> starts = 0;
  rig.on_message = [&](const Message& message) {
    starts += message.name() == "tone-event" ? 1 : 0;
  };
  std::thread setting([&] {
    for (unsigned round = 0; !is_done; ++round) {
      const unsigned before = starts;
      g_object_set(rig.element(), "tones", round % 2 == 0 ? "a=1000/100" : "beep;busy", "channel",
                   static_cast<int>(round % 3) - 1, nullptr);
      while (starts == before && !is_done) std::this_thread::yield();
    }
  });
  while (starts < 60) rig.play(pcm);
  is_done = true;
  setting.join();
  rig.send_eos();
  EXPECT_EQUAL(rig.named("tone-event-end").size(), starts.load());
}

TEST(a_stall_that_meets_a_flush_or_a_stop_releases_the_key_once) {
  const std::vector<int16_t> pcm = Tape().tone('1').pcm();
  for (const char* factory : {kDetector, kMask}) {
    Rig rig("stall-timeout=100000000 sequence-timeout=500000000", {}, factory);
    constexpr size_t kRounds = 200;
    for (size_t round = 0; round < kRounds; ++round) {
      rig.play(pcm);
      std::thread ticking([&rig] { rig.let_pass(GST_SECOND); });
      for (size_t turn = 0; turn < round % 8; ++turn) std::this_thread::yield();
      round % 2 == 0 ? rig.flush() : rig.stop();
      ticking.join();
      if (round % 2 != 0) rig.start();
    }
    EXPECT_EQUAL(rig.named(kRelease).size(), kRounds);
    EXPECT_EQUAL(rig.named(kSequence).size(), kRounds);
  }
}
