// Buffers, formats and events: each row of the manual's table of streams.
#include <algorithm>

#include "element_test.h"

namespace {

constexpr const char* kEverything = "post-rejected=true sequence-timeout=150000000";

}  // namespace

TEST(how_the_audio_is_cut_changes_no_message) {
  for (const AudioFormat format : {AudioFormat{}, {.rate_hz = 44100, .channels = 3}}) {
    const Tape tape =
        Tape(format.rate_hz).dial("12").dial("3", {.ms = 24}).silence(200).dial("4").add_noise(-35);
    const std::vector<int16_t> pcm = interleave(std::vector(format.channels, tape));
    const auto log_with = [&](size_t bytes_per_buffer, bool in_pieces) {
      Rig rig(kEverything, format);
      rig.push(new_buffer({}, 0));
      for (size_t at = 0; at < bytes_of(pcm).size(); at += bytes_per_buffer) {
        const auto part =
            bytes_of(pcm).subspan(at, std::min(bytes_per_buffer, bytes_of(pcm).size() - at));
        GstBuffer* buffer = new_buffer(part);
        if (in_pieces) {
          // One byte, then the rest at an odd address.
          buffer = gst_buffer_append_region(new_buffer(part.first(1)), buffer, 1, -1);
        }
        rig.push(buffer);
        rig.push(gst_buffer_new());
      }
      rig.send_eos();
      EXPECT_TEXT(rig.digits(), "124");
      return rig.log();
    };
    const std::string whole = log_with(pcm.size() * 2, false);
    for (const size_t bytes : {7, 320, 4099}) EXPECT_TEXT(log_with(bytes, bytes > 100), whole);
    EXPECT_TEXT(log_with(size_t{2} * format.channels, false), whole);
  }
}

TEST(an_hour_in_one_buffer_loses_no_key) {
  const std::vector<int16_t> second = Tape().tone('8').silence(940).pcm();
  std::vector<int16_t> hour;
  for (int i = 0; i < 3600; ++i) hour.insert(hour.end(), second.begin(), second.end());
  Rig rig;
  rig.play(hour, hour.size());
  EXPECT_TEXT(rig.digits(), std::string(3600, '8'));
  EXPECT_NEAR(rig.messages.back().ms("timestamp"), 3599000, 2);
}

TEST(both_byte_orders_are_heard) {
  std::vector<int16_t> pcm = Tape().dial("42").pcm();
  for (int16_t& sample : pcm) sample = static_cast<int16_t>(GINT16_TO_BE(sample));
  Rig rig("", {.sample_format = "S16BE"});
  rig.play(pcm);
  EXPECT_TEXT(rig.digits(), "42");
}

TEST(every_break_in_the_stream_judges_and_releases_first) {
  const std::vector<std::function<void(Rig&)>> breaks = {
      [](Rig& rig) { rig.send_eos(); },
      [](Rig& rig) { rig.send(gst_event_new_segment_done(GST_FORMAT_TIME, 0)); },
      [](Rig& rig) { rig.send_segment(50 * GST_SECOND); },
      [](Rig& rig) { rig.send_caps({.rate_hz = 16000}); },
      [](Rig& rig) { rig.push(flagged(new_buffer({}, 0), GST_BUFFER_FLAG_DISCONT)); },
      [](Rig& rig) { rig.stop(); },
      [](Rig& rig) { rig.flush(); },
  };
  for (const auto& make_break : breaks) {
    for (const int rate_hz : {8000, 48000}) {
      Rig rig("sequence-timeout=1000000000", {.rate_hz = rate_hz});
      rig.send_segment(GST_SECOND, 0, 7 * GST_SECOND);
      // The key starts on the first sample and ends on the last.
      rig.play(Tape(rate_hz).tone('A', {.ms = 40}).pcm());
      const guint events_before = gst_harness_events_received(rig.harness());
      guint events_at_release = 0;
      rig.on_message = [&](const Message&) {
        events_at_release = gst_harness_events_received(rig.harness());
      };
      make_break(rig);
      rig.on_message = nullptr;
      EXPECT_TEXT(rig.digits(), "A");
      EXPECT_NEAR(rig.named(kRelease).at(0).ms("duration"), 40, 2);
      EXPECT_NEAR(rig.named(kRelease).at(0).ms("running-time"), 7001, 1);
      EXPECT_TEXT(rig.named(kSequence).at(0).text("reason"), "end");
      // Flush-start is not serialised, so it has gone ahead.
      EXPECT_EQUAL(events_at_release - events_before, &make_break == &breaks.back() ? 1 : 0);
    }
  }
}

TEST(no_state_survives_a_restart) {
  const Tape quiet =
      Tape().dial("5", {.low_dbm0 = -40, .high_dbm0 = -40});  // an echo if the loud 5 is remembered
  Rig fresh(kEverything);
  fresh.play(quiet.pcm());
  fresh.send_eos();

  Rig rig(kEverything);
  rig.play(Tape().tone('5').pcm());
  rig.push(new_buffer(bytes_of({1}).first(1)));
  rig.stop();
  rig.messages.clear();
  rig.start();
  rig.play(quiet.pcm());
  rig.send_eos();
  EXPECT_TEXT(rig.digits(), "5");
  EXPECT_TEXT(rig.log(), fresh.log());
}

TEST(reverse_playback_passes_audio_and_reports_nothing) {
  Rig rig;
  rig.send_segment(0, 0, 0, -1);
  rig.play(Tape().dial("1").pcm());
  rig.send_segment();
  rig.play(Tape().dial("2").pcm());
  EXPECT_TEXT(rig.digits(), "2");
}

TEST(audio_outside_the_segment_passes_whole_and_has_no_running_time) {
  Rig rig;
  rig.send_segment(GST_SECOND);
  rig.next_timestamp = 0;
  rig.play(Tape().silence(50).dial("1").pcm());
  EXPECT_NEAR(rig.named(kPress).at(0).ms("timestamp"), 50, 2);
  EXPECT(rig.named(kPress).at(0).time("running-time") == GST_CLOCK_TIME_NONE);
}

TEST(caps_outside_the_range_are_refused_at_once) {
  Rig rig;
  for (const AudioFormat format : {AudioFormat{.rate_hz = 7999},
                                   {.rate_hz = 192001},
                                   {.channels = 65},
                                   {.sample_format = "F32LE"},
                                   {.sample_format = "U16LE"}}) {
    EXPECT(!rig.send_caps(format));
  }
  EXPECT(rig.send_caps({192000, 64}));
}

TEST(mono_may_call_itself_non_interleaved) {
  Rig rig("", {.layout = "non-interleaved"});
  rig.play(Tape().dial("42").pcm());
  EXPECT_TEXT(rig.digits(), "42");
  EXPECT(!rig.send_caps({.channels = 2, .layout = "non-interleaved"}));
}

TEST(a_buffer_before_caps_is_refused) {
  GstHarness* harness = gst_harness_new("goertzeldtmf");
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  gst_harness_push_event(harness, gst_event_new_segment(&segment));
  gst_harness_push_event(harness, gst_event_new_gap(0, GST_SECOND));
  EXPECT_EQUAL(gst_harness_push(harness, gst_buffer_new_allocate(nullptr, 320, nullptr)),
               GST_FLOW_NOT_NEGOTIATED);
  gst_harness_teardown(harness);
}
