// Timestamps, holes and stalls: each row of the manual's table of time.
#include "element_test.h"

namespace {

// How a hole is marked.
struct Mark {
  guint buffer_flags = 0;  // on the buffer after it
  bool has_gap_event = false;
  bool gap_lacks_data = false;
  bool has_gap_buffer = false;
};

constexpr std::array<Mark, 3> kLosses{
    {{GST_BUFFER_FLAG_DISCONT}, {0, true, true}, {GST_BUFFER_FLAG_DISCONT, true, true}}};
constexpr std::array<Mark, 4> kSilences{{{GST_BUFFER_FLAG_RESYNC},
                                         {GST_BUFFER_FLAG_RESYNC | GST_BUFFER_FLAG_DISCONT},
                                         {.has_gap_event = true},
                                         {.has_gap_buffer = true}}};

void play_with_hole(Rig& rig, const Tape& tape, size_t at_ms, size_t hole_ms, Mark mark) {
  const std::vector<int16_t> pcm = tape.pcm();
  rig.play(std::span(pcm).first(at_ms * 8));
  // As a jitter buffer does, one for each packet.
  for (size_t ms = at_ms; mark.has_gap_event && ms < at_ms + hole_ms; ms += 20) {
    GstEvent* gap = gst_event_new_gap(ms * GST_MSECOND, 20 * GST_MSECOND);
    if (mark.gap_lacks_data) gst_event_set_gap_flags(gap, GST_GAP_FLAG_MISSING_DATA);
    rig.send(gap);
  }
  if (mark.has_gap_buffer) {
    rig.push(
        flagged(new_buffer(bytes_of(pcm).subspan(at_ms * 16, hole_ms * 16), at_ms * GST_MSECOND),
                GST_BUFFER_FLAG_GAP));
  }
  rig.push(flagged(
      new_buffer(bytes_of(pcm).subspan((at_ms + hole_ms) * 16), (at_ms + hole_ms) * GST_MSECOND),
      mark.buffer_flags));
}

// A key from 100 to 400 ms, then another at 500.
Tape long_then_short() { return Tape().silence(100).tone('5', {.ms = 300}).silence(100).dial("9"); }

void expect_one_key_across(size_t hole_ms, Mark mark) {
  Rig rig;
  play_with_hole(rig, long_then_short(), 200, hole_ms, mark);
  EXPECT_TEXT(rig.digits(), "59");
  EXPECT_NEAR(rig.named(kRelease)[0].ms("duration"), 300, 3);
  EXPECT_NEAR(rig.named(kPress)[1].ms("timestamp"), 500, 2);
}

void expect_two_keys_across(size_t hole_ms, Mark mark) {
  Rig rig;
  play_with_hole(rig, long_then_short(), 200, hole_ms, mark);
  EXPECT_TEXT(rig.digits(), "559");
  EXPECT_NEAR(rig.named(kRelease)[0].ms("duration"), 100, 3);
  EXPECT_NEAR(rig.named(kPress)[1].ms("timestamp"), 200 + hole_ms, 2);
  EXPECT_NEAR(rig.named(kPress)[2].ms("timestamp"), 500, 2);
}

// Plays the tape with its timestamps stepping by `step_ms` at `at_ms`, and no flag.
void play_with_step(Rig& rig, const Tape& tape, size_t at_ms, gint64 step_ms) {
  const std::vector<int16_t> pcm = tape.pcm();
  rig.next_timestamp = 10 * GST_SECOND;
  rig.play(std::span(pcm).first(at_ms * 8));
  rig.next_timestamp += step_ms * GST_MSECOND;
  rig.play(std::span(pcm).subspan(at_ms * 8));
  rig.send_eos();
}

constexpr const char* kStalling = "stall-timeout=200000000 sequence-timeout=1000000000";

}  // namespace

TEST(a_loss_of_up_to_80_ms_inside_a_key_leaves_one_key) {
  for (const Mark mark : kLosses) {
    for (const size_t hole_ms : {20, 60, 80}) expect_one_key_across(hole_ms, mark);
    expect_two_keys_across(100, mark);
  }
}

TEST(a_hole_marked_as_silence_is_a_pause_if_it_lasts_min_pause) {
  for (const Mark mark : kSilences) {
    expect_one_key_across(20, mark);
    expect_two_keys_across(60, mark);
  }
}

TEST(a_loss_inside_a_pause_leaves_two_keys) {
  for (const Mark mark : kLosses) {
    Rig rig;
    play_with_hole(rig, Tape().tone('5', {.ms = 100}).silence(60).dial("5"), 110, 40, mark);
    EXPECT_TEXT(rig.digits(), "55");
  }
}

TEST(a_key_that_is_mostly_lost_is_heard_from_its_ends) {
  Rig rig;
  play_with_hole(rig, Tape().silence(76).dial("5", {.ms = 108}), 100, 60, kLosses[0]);
  EXPECT_TEXT(rig.digits(), "5");
}

TEST(a_step_inside_a_key_cuts_nothing_and_moves_later_times) {
  for (const gint64 step_ms : {-9000, -500, -20, 20, 60, 500, 9000}) {
    for (const size_t at_ms : {105, 130, 200, 390}) {
      Rig rig("sequence-timeout=1000000000");
      play_with_step(rig, long_then_short(), at_ms, step_ms);
      EXPECT_TEXT(rig.digits(), "59");
      EXPECT_NEAR(rig.named(kRelease)[0].ms("timestamp"), 10100, 2);
      EXPECT_NEAR(rig.named(kRelease)[0].ms("duration"), 300, 3);
      EXPECT_NEAR(rig.named(kPress)[1].ms("timestamp"), 10500 + step_ms, 2);
      EXPECT_TEXT(rig.named(kSequence).at(0).text("digits"), "59");
    }
  }
}

TEST(a_step_forward_between_keys_counts_towards_the_timeout) {
  for (const auto& [step_ms, first] : {std::pair{-5000, "59"}, {880, "59"}, {920, "5"}}) {
    for (const size_t at_ms : {400, 450, 500}) {
      Rig rig("sequence-timeout=1000000000");
      play_with_step(rig, long_then_short(), at_ms, step_ms);
      EXPECT_TEXT(rig.named(kSequence).at(0).text("digits"), first);
      EXPECT_NEAR(rig.named(kPress).at(1).ms("timestamp"), 10500 + step_ms, 2);
    }
  }
}

TEST(jitter_does_not_add_up_to_a_timeout) {
  Tape tape = Tape().dial("12", {.pause_ms = 900});
  const std::vector<int16_t> pcm = tape.pcm();
  Rig rig("sequence-timeout=1000000000");
  for (size_t packet = 0; packet < pcm.size() / 160; ++packet) {
    const double ms = 20.0 * static_cast<double>(packet) + tape.uniform(0, 60);
    rig.push(new_buffer(bytes_of(pcm).subspan(packet * 320, 320),
                        static_cast<GstClockTime>(ms * GST_MSECOND)));
  }
  rig.send_eos();
  EXPECT_TEXT(rig.named(kSequence).at(0).text("digits"), "12");
}

// A sender that suppresses silence, behind a decoder that drops the flag.
TEST(tones_that_break_off_at_a_long_step_are_two_presses) {
  Tape tape = Tape().silence(100).tone('5', {.ms = 300}).silence(100).scale(200, -1, -1);
  Rig rig;
  play_with_step(rig, tape, 200, 150);
  EXPECT_TEXT(rig.digits(), "55");
  EXPECT_NEAR(rig.named(kRelease)[0].ms("duration"), 100, 3);
  EXPECT_NEAR(rig.named(kPress)[1].ms("timestamp"), 10350, 6);
}

TEST(the_same_segment_again_changes_nothing) {
  const std::vector<int16_t> pcm = long_then_short().pcm();
  Rig rig("sequence-timeout=1000000000");
  rig.play(std::span(pcm).first(1600));
  rig.send_segment();
  rig.next_timestamp = 200 * GST_MSECOND;
  rig.play(std::span(pcm).subspan(1600));
  rig.send_eos();
  EXPECT_TEXT(rig.named(kSequence).at(0).text("digits"), "59");
}

TEST(a_gap_event_releases_a_key_without_waiting_for_audio_and_counts_once) {
  Rig rig;
  rig.play(Tape().tone('1', {.ms = 100}).pcm());
  for (int repeat = 0; repeat < 3; ++repeat)
    rig.send(gst_event_new_gap(100 * GST_MSECOND, 15 * GST_MSECOND));
  EXPECT(rig.named(kRelease).empty());
  rig.send(gst_event_new_gap(100 * GST_MSECOND, 60 * GST_MSECOND));
  EXPECT_EQUAL(rig.named(kRelease).size(), 1);
}

TEST(an_empty_gap_buffer_is_silence_of_its_duration) {
  Rig rig;
  rig.play(Tape().tone('1').pcm());
  GstBuffer* gap = new_buffer({}, rig.next_timestamp);
  GST_BUFFER_DURATION(gap) = 60 * GST_MSECOND;
  GST_BUFFER_FLAG_SET(gap, GST_BUFFER_FLAG_GAP);
  rig.push(gap);
  EXPECT_EQUAL(rig.named(kRelease).size(), 1);
}

TEST(a_gap_of_a_year_passes_at_once_and_later_times_are_right) {
  constexpr GstClockTime kYear = GST_SECOND * 3600 * 24 * 365;
  Rig rig("sequence-timeout=3600000000000", {.rate_hz = 192000});
  rig.play(Tape(192000).tone('1').pcm());
  rig.next_timestamp = kYear;
  rig.play(Tape(192000).silence(10).dial("1").pcm());
  EXPECT_TEXT(rig.digits(), "11");
  EXPECT_TEXT(rig.named(kSequence).at(0).text("reason"), "timeout");
  EXPECT_NEAR(rig.named(kPress)[1].time("timestamp") - kYear, 10 * GST_MSECOND, 2 * GST_MSECOND);
}

TEST(timestamps_near_the_top_of_64_bits_do_not_wrap) {
  constexpr GstClockTime kStart = GST_CLOCK_TIME_NONE - 200 * GST_MSECOND;
  Rig rig;
  rig.push(new_buffer(bytes_of(Tape().silence(50).dial("1").silence(200).dial("2").pcm()), kStart));
  EXPECT_NEAR(rig.named(kPress).at(0).time("timestamp") - kStart, 50 * GST_MSECOND,
              2 * GST_MSECOND);
  EXPECT(rig.named(kPress).at(1).time("timestamp") == GST_CLOCK_TIME_NONE - 1);
}

TEST(jitter_is_not_a_hole) {
  Tape tape = Tape().silence(100).dial(kAllKeys, {.ms = 40, .pause_ms = 30}).silence(100);
  const std::vector<int16_t> pcm = tape.pcm();
  Rig rig;
  for (size_t packet = 0; (packet + 1) * 160 <= pcm.size(); ++packet) {
    const double ms = 1000 + 20.0 * static_cast<double>(packet) + tape.uniform(-4, 4);
    rig.push(new_buffer(bytes_of(pcm).subspan(packet * 320, 320),
                        static_cast<GstClockTime>(ms * GST_MSECOND)));
  }
  EXPECT_TEXT(rig.digits(), kAllKeys);
  for (size_t i = 0; i < kAllKeys.size(); ++i) {
    EXPECT_NEAR(rig.named(kRelease)[i].ms("duration"), 40, 2);
    EXPECT_NEAR(rig.named(kRelease)[i].ms("timestamp"), 1000 + tape.onsets_ms()[i], 5);
  }
}

TEST(a_drifting_clock_is_followed_without_breaking_a_key) {
  const std::vector<int16_t> pcm =
      Tape().tone('1', {.ms = 60000}).silence(100).tone('2').silence(100).pcm();
  for (const double drift : {0.999, 1.001}) {
    Rig rig;
    for (size_t packet = 0; packet < pcm.size() / 160; ++packet) {
      const auto timestamp =
          static_cast<GstClockTime>(static_cast<double>(packet) * 20 * GST_MSECOND * drift);
      rig.push(new_buffer(bytes_of(pcm).subspan(packet * 320, 320), timestamp));
    }
    EXPECT_TEXT(rig.digits(), "12");
    EXPECT_NEAR(rig.named(kRelease)[0].ms("duration"), 60000, 2);
    EXPECT_NEAR(rig.named(kPress)[1].ms("timestamp"), 60100 * drift, 2);
  }
}

TEST(missing_timestamps_are_counted_on_from_the_last_valid_one) {
  const std::vector<int16_t> key = Tape().silence(100).tone('1').silence(140).pcm();
  Rig rig;
  rig.push(new_buffer(bytes_of(key)));
  rig.push(new_buffer(bytes_of(key), 5 * GST_SECOND));
  rig.push(new_buffer(bytes_of(key)));
  rig.send_caps({.rate_hz = 16000});
  rig.push(new_buffer(bytes_of(Tape(16000).silence(100).dial("1").pcm())));
  const std::vector<Message> presses = rig.named(kPress);
  for (const char* time : {"timestamp", "stream-time", "running-time"})
    EXPECT(presses.at(0).time(time) == GST_CLOCK_TIME_NONE);
  EXPECT_NEAR(presses.at(1).ms("timestamp"), 5100, 2);
  EXPECT_NEAR(presses.at(2).ms("timestamp"), 5400, 2);
  EXPECT_NEAR(presses.at(3).ms("timestamp"), 5700, 2);
}

TEST(a_stall_releases_the_key_and_times_the_sequence_out) {
  Rig rig(kStalling);
  rig.play(Tape().dial("1").tone('2', {.ms = 40}).pcm());
  rig.let_pass(199 * GST_MSECOND);
  EXPECT_EQUAL(rig.named(kRelease).size(), 1);
  rig.let_pass(GST_MSECOND);
  EXPECT_NEAR(rig.named(kRelease).at(1).ms("duration"), 40, 2);
  rig.let_pass(790 * GST_MSECOND);
  EXPECT(rig.named(kSequence).empty());
  rig.let_pass(60 * GST_MSECOND);
  EXPECT_TEXT(rig.named(kSequence).at(0).text("digits"), "12");
  EXPECT_TEXT(rig.named(kSequence).at(0).text("reason"), "timeout");
  EXPECT_EQUAL(rig.clock_waits(), 0);
}

TEST(the_clock_is_left_alone_unless_something_is_open) {
  Rig off("sequence-timeout=1000000000");
  off.play(Tape().tone('1').pcm());
  EXPECT_EQUAL(off.clock_waits(), 0);

  Rig rig("stall-timeout=200000000");
  rig.play(Tape().silence(500).pcm());
  EXPECT_EQUAL(rig.clock_waits(), 0);
  rig.play(Tape().tone('1').pcm());
  EXPECT_EQUAL(rig.clock_waits(), 1);
  rig.play(Tape().silence(100).pcm());
  EXPECT_EQUAL(rig.clock_waits(), 0);
}

TEST(audio_that_keeps_coming_is_no_stall) {
  const std::vector<int16_t> pcm = Tape().dial("5", {.ms = 1000}).pcm();
  Rig rig(kStalling);
  for (size_t at = 0; at + 160 <= pcm.size(); at += 160) {
    rig.play(std::span(pcm).subspan(at, 160));
    rig.let_pass(190 * GST_MSECOND);
  }
  EXPECT_TEXT(rig.digits(), "5");
  EXPECT_NEAR(rig.named(kRelease).at(0).ms("duration"), 1000, 2);
}

TEST(a_stall_counts_once_whatever_the_next_buffer_says) {
  for (const guint flags :
       std::initializer_list<guint>{0, GST_BUFFER_FLAG_DISCONT, GST_BUFFER_FLAG_RESYNC}) {
    for (const GstClockTime unsent_ms : {0, 300, 700, 900}) {
      Rig rig(kStalling);
      rig.play(Tape().tone('1').pcm());
      rig.let_pass(700 * GST_MSECOND);
      rig.push(flagged(new_buffer(bytes_of(Tape().dial("1").pcm()), (60 + unsent_ms) * GST_MSECOND),
                       flags));
      rig.send_eos();
      EXPECT_TEXT(rig.named(kSequence).at(0).text("digits"), "11");
      EXPECT_NEAR(rig.named(kPress)[1].ms("timestamp"), 60 + unsent_ms, 2);
    }
  }
}

TEST(time_passes_only_while_playing) {
  Rig rig(kStalling);
  rig.play(Tape().tone('1').pcm());
  gst_element_set_state(rig.element(), GST_STATE_PAUSED);
  rig.let_pass(10 * GST_SECOND);
  gst_element_set_state(rig.element(), GST_STATE_PLAYING);
  rig.let_pass(199 * GST_MSECOND);
  EXPECT(rig.named(kRelease).empty());
  rig.let_pass(GST_MSECOND);
  EXPECT_EQUAL(rig.named(kRelease).size(), 1);
  rig.flush();
  EXPECT_EQUAL(rig.clock_waits(), 0);
}
