// Each message's fields, their types and their values.
#include "element_test.h"

TEST(a_press_and_its_release_have_exactly_the_documented_fields) {
  Rig rig("", {.channels = 2});
  rig.send_segment(10 * GST_SECOND, 20 * GST_SECOND, 30 * GST_SECOND);
  rig.play(interleave({Tape(), Tape().silence(100).dial("#", {90, 100, -20, -17, 1, -1})}));
  EXPECT_EQUAL(rig.messages.size(), 2);
  for (const Message& message : rig.messages) {
    EXPECT_EQUAL(message.integer("type"), 1);
    EXPECT_EQUAL(message.integer("number"), 11);
    EXPECT_EQUAL(message.integer("method"), 2);
    EXPECT_EQUAL(message.integer("volume"), 15);
    EXPECT_EQUAL(message.integer("channel"), 1);
    EXPECT_TEXT(message.text("digit"), "#");
    EXPECT_NEAR(message.ms("timestamp"), 10100, 2);
    EXPECT_EQUAL(message.time("stream-time") - message.time("timestamp"), 10 * GST_SECOND);
    EXPECT_EQUAL(message.time("running-time") - message.time("timestamp"), 20 * GST_SECOND);
  }
  const Message& press = rig.messages[0];
  EXPECT(press.name() == kPress && press.flag("start"));
  EXPECT_EQUAL(gst_structure_n_fields(press.structure()), 10);

  const Message& release = rig.messages[1];
  EXPECT(release.name() == kRelease && !release.flag("start"));
  EXPECT_EQUAL(gst_structure_n_fields(release.structure()), 15);
  EXPECT_NEAR(release.ms("duration"), 90, 3);
  EXPECT_NEAR(release.real("low-frequency"), 941 * 1.01, 1);
  EXPECT_NEAR(release.real("high-frequency"), 1477 * 0.99, 1);
  EXPECT_NEAR(release.real("low-level"), -20, 0.3);
  EXPECT_NEAR(release.real("high-level"), -17, 0.3);
}

TEST(numbers_follow_rfc_4733) {
  Rig rig;
  rig.play(Tape().dial("0123456789*#ABCD").pcm());
  EXPECT_TEXT(rig.digits(), "0123456789*#ABCD");
  int expected = 0;
  for (const Message& press : rig.named(kPress)) EXPECT_EQUAL(press.integer("number"), expected++);
}

TEST(volume_stays_within_0_to_63) {
  Rig rig("min-level=-80");
  rig.play(Tape()
               .dial("1", {.low_dbm0 = 1, .high_dbm0 = 1})
               .dial("2", {.low_dbm0 = -69, .high_dbm0 = -69})
               .pcm());
  EXPECT_EQUAL(rig.named(kPress).at(0).integer("volume"), 0);
  EXPECT_EQUAL(rig.named(kPress).at(1).integer("volume"), 63);
}

TEST(a_sequence_has_its_digits_times_and_reason) {
  Rig rig("sequence-timeout=300000000 sequence-terminators=\"#d\"");
  const Tape tape = Tape().silence(100).dial("12").silence(400).dial("3#4D5");
  rig.play(tape.pcm());
  rig.flush();
  std::string text;
  for (const Message& sequence : rig.named(kSequence))
    text += sequence.text("digits") + ' ' + sequence.text("reason") + ' ';
  EXPECT_TEXT(text, "12 timeout 3# terminator 4D terminator 5 end ");

  const Message pin = rig.named(kSequence).at(0);
  EXPECT_EQUAL(gst_structure_n_fields(pin.structure()), 8);
  EXPECT(pin.real("confidence") > 0.9 && pin.real("confidence") <= 1);
  EXPECT_EQUAL(pin.integer("channel"), 0);
  for (const char* time : {"timestamp", "stream-time", "running-time"})
    EXPECT_NEAR(pin.ms(time), 100, 2);
  EXPECT_NEAR(pin.ms("duration"), tape.onsets_ms()[1] + 60 - 100, 3);
}

TEST(a_sequence_is_full_at_256_keys) {
  Rig rig("sequence-timeout=300000000");
  rig.play(Tape().dial(repeated(kAllKeys, 16)).pcm());
  EXPECT_TEXT(rig.named(kSequence).at(0).text("reason"), "full");
  EXPECT_TEXT(rig.named(kSequence).at(0).text("digits"), repeated(kAllKeys, 16));
}

TEST(gap_events_run_a_sequence_out) {
  Rig rig("sequence-timeout=2000000000");
  rig.play(Tape().tone('7').pcm());
  rig.send(gst_event_new_gap(rig.next_timestamp, 1990 * GST_MSECOND));
  EXPECT(rig.named(kSequence).empty());
  rig.send(gst_event_new_gap(rig.next_timestamp + 1990 * GST_MSECOND, 35 * GST_MSECOND));
  EXPECT_TEXT(rig.named(kSequence).at(0).text("reason"), "timeout");
}

TEST(a_near_miss_has_its_reason_and_measurements) {
  Rig rig("post-rejected=true");
  rig.play(Tape().silence(100).dial("6", {.ms = 80, .high_offset_percent = 3.2}).silence(50).pcm());
  EXPECT_EQUAL(rig.messages.size(), 1);
  const Message miss = rig.named(kRejected).at(0);
  EXPECT_EQUAL(gst_structure_n_fields(miss.structure()), 11);
  EXPECT_TEXT(miss.text("nearest"), "6");
  EXPECT_TEXT(miss.text("reason"), "frequency");
  EXPECT_EQUAL(miss.integer("channel"), 0);
  for (const char* time : {"timestamp", "stream-time", "running-time"})
    EXPECT_NEAR(miss.ms(time), 100, 2);
  EXPECT_NEAR(miss.ms("duration"), 80, 3);
  EXPECT_NEAR(miss.real("low-frequency"), 770, 1);
  EXPECT_NEAR(miss.real("high-frequency"), 1477 * 1.032, 1);
  EXPECT_NEAR(miss.real("low-level"), -15, 0.3);
  EXPECT_NEAR(miss.real("high-level"), -15, 0.3);
}

TEST(every_reason_has_its_name) {
  Tape tape = Tape().dial("3", {100, 100}).add_sine(1394, -19, 0, 100).add_sine(2954, -19, 0, 100);
  tape.dial("1", {100, 100}).add_sine(941, -16, tape.onsets_ms().back(), 100);
  tape.dial("2", {.low_dbm0 = -50, .high_dbm0 = -50})
      .dial("4", {.low_dbm0 = -30})
      .dial("5", {.ms = 24});
  tape.dial("6").dial("6", {.low_dbm0 = -40, .high_dbm0 = -40});
  Rig rig("post-rejected=true");
  rig.play(tape.pcm());
  rig.send_eos();
  std::string reasons;
  for (const Message& miss : rig.named(kRejected)) reasons += miss.text("reason") + ' ';
  EXPECT_TEXT(reasons, "harmonics interference level twist duration echo ");
}

// Whatever is dialled, the log must read the same.
TEST(the_debug_log_gives_no_digit_away) {
  static std::string log;
  gst_debug_remove_log_function(gst_debug_log_default);
  const GstLogFunction keep = [](GstDebugCategory* category, GstDebugLevel, const gchar*,
                                 const gchar*, gint, GObject*, GstDebugMessage* message, gpointer) {
    if (g_str_equal(gst_debug_category_get_name(category), "goertzeldtmf"))
      log += std::string(gst_debug_message_get(message)) + '\n';
  };
  gst_debug_add_log_function(keep, nullptr, nullptr);
  gst_debug_set_active(TRUE);
  gst_debug_set_threshold_for_name("goertzeldtmf", GST_LEVEL_MEMDUMP);

  const auto log_of = [](const std::string& keys) {
    log.clear();
    Rig rig("post-rejected=true sequence-timeout=100000000");
    rig.play(Tape().dial(keys).dial(keys, {.ms = 24}).pcm());
    rig.next_timestamp += GST_SECOND;
    rig.play(Tape().dial(keys).pcm());
    rig.send_eos();
    EXPECT_TEXT(rig.digits(), keys + keys);
    return log;
  };
  const std::string first_log = log_of("159D");
  EXPECT(first_log.find(kRejected) != std::string::npos &&
         first_log.find(kSequence) != std::string::npos);
  EXPECT_TEXT(log_of("*86A"), first_log);
}

TEST(a_press_and_a_release_come_within_the_documented_delays) {
  for (const bool one_tone_persists : {false, true}) {
    for (unsigned seed = 0; seed < 16; ++seed) {
      Tape tape(8000, seed);
      const char key = kAllKeys[seed];
      const double onset_ms = tape.silence(tape.uniform(50, 70)).length_ms();
      const double end_ms = tape.silence(tape.uniform(80, 120)).length_ms();
      tape.silence(500).add_sine(low_hz(key), -15, onset_ms, end_ms - onset_ms);
      tape.add_sine(high_hz(key), -15, onset_ms, one_tone_persists ? -1 : end_ms - onset_ms);

      Rig rig;
      std::vector<double> posted_ms;
      const std::vector<int16_t> pcm = tape.pcm();
      for (size_t ms = 1; ms * 8 <= pcm.size(); ++ms) {
        rig.play(std::span(pcm).subspan((ms - 1) * 8, 8));
        posted_ms.resize(rig.messages.size(), static_cast<double>(ms));
      }
      EXPECT_EQUAL(posted_ms.size(), 2);
      EXPECT(posted_ms[0] - onset_ms < 45);
      EXPECT(posted_ms[1] - end_ms < (one_tone_persists ? 350 : 50));
    }
  }
}
