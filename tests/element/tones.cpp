// goertzeltone, through its pads and the bus.
#include "element_test.h"

namespace {

constexpr const char* kStart = "tone-event";
constexpr const char* kEnd = "tone-event-end";

// From 500 ms to 4 s.
Tape busy(int rate_hz = 8000) {
  return Tape(rate_hz).silence(500).signal("480+620/500,0/500", 4).silence(2000).add_noise(-55);
}

std::string names_in(const Rig& rig, const char* message = kStart) {
  std::string names;
  for (const Message& each : rig.named(message)) names += each.text("tone") + ' ';
  return names;
}

}  // namespace

TEST(the_tone_detector_has_its_documented_identity) {
  const Rig rig("", {}, kTone);
  EXPECT_TEXT(G_OBJECT_TYPE_NAME(rig.element()), "GstGoertzelTone");
  EXPECT_TEXT(gst_element_get_metadata(rig.element(), GST_ELEMENT_METADATA_KLASS),
              "Filter/Analyzer/Audio");
  g_autofree gchar* tones = nullptr;
  g_object_get(rig.element(), "tones", &tones, nullptr);
  EXPECT_TEXT(tones, "fax-calling;fax-answer;dial;ringback;busy;congestion;sit");
  EXPECT(g_object_class_find_property(G_OBJECT_GET_CLASS(rig.element()), "min-pause") == nullptr);
}

TEST(a_tone_gives_one_start_and_one_end_at_every_rate_and_on_any_number_of_channels) {
  for (const AudioFormat format : {AudioFormat{}, {8001, 2}, {44100, 2}, {192000}, {8000, 64}}) {
    Rig rig("", format, kTone);
    rig.send_segment(GST_SECOND, 5 * GST_SECOND);
    rig.play(interleave(std::vector(format.channels, busy(format.rate_hz))));
    EXPECT_EQUAL(rig.messages.size(), 2);
    const Message& end = rig.messages[1];
    EXPECT_TEXT(names_in(rig) + names_in(rig, kEnd), "busy busy ");
    EXPECT_EQUAL(rig.messages[0].time("timestamp"), end.time("timestamp"));
    EXPECT_NEAR(end.ms("timestamp"), 1500, 3);
    EXPECT_NEAR(end.ms("stream-time"), 5500, 3);
    EXPECT_NEAR(end.ms("running-time"), 500, 3);
    EXPECT_NEAR(end.ms("duration"), 3500, 5);
    EXPECT_NEAR(end.real("frequency"), 480, 1);
    EXPECT_NEAR(end.real("level"), -18, 0.5);
  }
}

TEST(each_channel_has_tones_of_its_own) {
  const auto pcm = interleave({Tape().silence(200).signal("2100/2000").silence(3000), busy()});
  for (const auto& [properties, names] : {std::pair{"", "fax-answer busy "},
                                          {"channel=1", "busy "},
                                          {"channel=2", ""},
                                          {"min-level=-17", ""},
                                          {"post-messages=false", ""},
                                          {"tones=sit;busy", "busy "}}) {
    Rig rig(properties, {.channels = 2}, kTone);
    rig.play(pcm);
    EXPECT_TEXT(names_in(rig), names);
    EXPECT_TEXT(names_in(rig, kEnd), names);
    if (!rig.messages.empty()) EXPECT_EQUAL(rig.messages.back().integer("channel"), 1);
  }
}

TEST(how_the_audio_is_cut_changes_no_tone) {
  for (const int rate_hz : {8000, 44100}) {
    const auto pcm =
        busy(rate_hz).signal("950/330,1400/330,1800/330,0/300,1000/400,0/300").add_noise(-24).pcm();
    const auto log_with = [&](size_t frames) {
      Rig rig("tones=busy;sit;beep", {rate_hz}, kTone);
      rig.play(pcm, frames);
      rig.send_eos();
      std::string log;
      for (const Message& message : rig.messages)
        log +=
            message.name() + message.text("tone") +
            std::to_string(std::lround(message.ms("timestamp") * 8)) +
            (message.name() == kEnd ? std::to_string(message.real("level") + message.ms("duration"))
                                    : "");
      return log;
    };
    const std::string whole = log_with(pcm.size());
    EXPECT(whole.find("sit") != std::string::npos);
    for (const size_t frames : {3, 160, 1023}) EXPECT_TEXT(log_with(frames), whole);
  }
}

TEST(whatever_ends_the_stream_or_the_listening_ends_the_tone_once) {
  const std::vector<std::function<void(Rig&)>> endings = {
      [](Rig& rig) { rig.send_eos(); },
      [](Rig& rig) { rig.flush(); },
      [](Rig& rig) { rig.stop(); },
      [](Rig& rig) { rig.send_segment(9 * GST_SECOND); },
      [](Rig& rig) { rig.send_caps({16000}); },
      [](Rig& rig) { rig.send(gst_event_new_gap(rig.next_timestamp, 3600 * GST_SECOND)); },
      [](Rig& rig) { rig.let_pass(3 * GST_SECOND); },
      [](Rig& rig) {
        rig.set("tones", "dial");
        rig.play(Tape().silence(20).pcm());
      }};
  const std::vector<int16_t> pcm = busy().pcm();
  for (const auto& end : endings) {
    Rig rig("stall-timeout=100000000", {}, kTone);
    rig.play(std::span(pcm).first(22000));
    rig.set("post-messages", "false");
    EXPECT_EQUAL(rig.messages.size(), 1);
    end(rig);
    EXPECT_TEXT(names_in(rig, kEnd), "busy ");
    EXPECT_NEAR(rig.messages.back().ms("duration"), 2250, 25);
  }
}

TEST(a_sender_that_sends_no_silence_keeps_its_cadence) {
  Rig rig("", {}, kTone);
  for (int ring = 0; ring < 3; ++ring) {
    rig.play(Tape().signal("425/1000").pcm());
    rig.send(gst_event_new_gap(rig.next_timestamp, 4 * GST_SECOND));
    rig.next_timestamp += 4 * GST_SECOND;
  }
  rig.send_eos();
  EXPECT_TEXT(names_in(rig), "ringback ");
  EXPECT_NEAR(rig.messages.back().ms("duration"), 11000, 10);
}

// After a decoder, silence suppression shows only as a jump in the timestamps.
TEST(a_sender_that_leaves_its_pauses_out_with_no_flag_keeps_its_cadence) {
  struct Sender {
    const char* properties;
    int hangover_ms;  // of silence that is still sent after each burst
  };
  for (const auto& [properties, hangover_ms] :
       {Sender{"", 60}, {"", 200}, {"stall-timeout=100000000", 0}}) {
    Rig rig(properties, {}, kTone);
    for (int burst = 0; burst < 4; ++burst) {
      rig.play(Tape().signal("425/500").silence(hangover_ms).pcm());
      const GstClockTime unsent = (500 - hangover_ms) * GST_MSECOND;
      rig.let_pass(unsent);
      rig.next_timestamp += unsent;
    }
    rig.send_eos();
    EXPECT_TEXT(names_in(rig), "busy ");
    EXPECT_NEAR(rig.messages.back().ms("timestamp"), 0, 10);
    EXPECT_NEAR(rig.messages.back().ms("duration"), 3500, 20);
  }
}

TEST(timestamps_that_start_again_do_not_cancel_the_pauses_that_follow) {
  Rig rig("", {}, kTone);
  rig.next_timestamp = 10 * GST_SECOND;
  rig.play(Tape().silence(200).pcm());
  rig.next_timestamp = 0;
  for (int burst = 0; burst < 3; ++burst) {
    rig.play(Tape().signal("425/500").silence(60).pcm());
    rig.next_timestamp += 440 * GST_MSECOND;
  }
  rig.send_eos();
  EXPECT_TEXT(names_in(rig), "busy ");
}

TEST(jumps_in_a_steady_tone_and_jumps_that_go_both_ways_leave_nothing_out) {
  Rig steady("", {}, kTone);
  for (int second = 0; second < 4; ++second) {
    steady.play(Tape().signal("425/1000").pcm());
    steady.next_timestamp += GST_SECOND;
  }
  steady.send_eos();
  EXPECT_TEXT(names_in(steady), "dial ");

  Rig cadence("", {}, kTone);
  cadence.next_timestamp = GST_SECOND;
  for (int burst = 0; burst < 2; ++burst) {
    cadence.play(Tape().signal("425/500").silence(100).pcm());
    cadence.next_timestamp -= 600 * GST_MSECOND;
    cadence.play(Tape().silence(200).pcm());
    cadence.next_timestamp += 600 * GST_MSECOND;
    cadence.play(Tape().silence(200).pcm());
  }
  EXPECT_TEXT(names_in(cadence), "busy ");
}

TEST(a_bad_entry_gets_a_warning_at_once_and_the_rest_still_work) {
  Rig rig("tones=bussy;busy", {}, kTone);
  EXPECT(rig.complaints.find("\"bussy\"") != std::string::npos);
  rig.complaints.clear();
  rig.set("tones", "busy;x=12000/100");
  EXPECT(rig.complaints.find("\"x=12000/100\" is left out: a frequency") != std::string::npos);
  rig.complaints.clear();
  rig.play(busy().pcm());
  EXPECT_TEXT(names_in(rig) + rig.complaints, "busy ");
}

TEST(the_country_can_change_while_playing_and_an_unknown_one_means_worldwide) {
  const std::vector<int16_t> pcm = Tape().signal("425/200,0/200", 6).pcm();
  Rig rig("country=ES", {}, kTone);
  rig.play(pcm);
  EXPECT_TEXT(names_in(rig) + rig.complaints, "busy ");
  rig.set("country", "spain");
  EXPECT(rig.complaints.find("In country, \"spain\" is not a known") != std::string::npos);
  rig.complaints.clear();
  rig.play(pcm);
  EXPECT_TEXT(names_in(rig) + names_in(rig, kEnd), "busy congestion busy ");
}

TEST(both_messages_of_an_unknown_tone_have_its_pattern) {
  Rig rig("tones=busy;unknown", {}, kTone);
  rig.play(Tape().silence(300).signal("1300/2500,0/500").pcm());
  EXPECT_TEXT(names_in(rig) + names_in(rig, kEnd), "unknown unknown ");
  for (const Message& message : rig.messages) EXPECT_TEXT(message.text("pattern"), "1300");
}
