// Collecting a PIN with the detector or the mask: `sequence-max-keys`, the `reset-sequence` signal,
// and the mask's `post-keys`.
#include <atomic>
#include <thread>

#include "element_test.h"

namespace {

constexpr std::array kKeyFactories{kDetector, kMask};
constexpr const char* kWithSequences = "sequence-timeout=1000000000 ";

// The sizes of buffer to try: a packet, and the whole tape at once.
constexpr std::array<size_t, 2> kFramesPerBuffer{160, 1000000};

void reset_sequence(const Rig& rig) { g_signal_emit_by_name(rig.element(), "reset-sequence"); }

// As in "12:full 3:end ".
std::string sequences_of(const Rig& rig) {
  std::string text;
  for (const Message& sequence : rig.named(kSequence))
    text += sequence.text("digits") + ':' + sequence.text("reason") + ' ';
  return text;
}

// Plays the keys, and resets from the bus handler of the message whose `field` is `value`.
void expect_with_reset_in_handler(const char* properties, const Tape& tape, const char* name,
                                  const char* field, const char* value, const char* expected) {
  for (const char* factory : kKeyFactories) {
    for (const size_t frames : kFramesPerBuffer) {
      Rig rig(std::string(kWithSequences) + properties, {}, factory);
      rig.on_message = [&](const Message& message) {
        if (message.name() == name && message.text(field) == value) reset_sequence(rig);
      };
      rig.play(tape.pcm(), frames);
      rig.send_eos();
      EXPECT_TEXT(sequences_of(rig), expected);
      EXPECT_EQUAL(rig.named(kRelease).size(), rig.named(kPress).size());
    }
  }
}

}  // namespace

TEST(a_sequence_closes_at_the_release_of_its_last_allowed_key) {
  for (const char* factory : kKeyFactories) {
    Rig rig(std::string(kWithSequences) + "sequence-max-keys=4 sequence-terminators=\"#\"", {},
            factory);
    rig.play(Tape().dial("1234").pcm());
    EXPECT_TEXT(sequences_of(rig), "1234:full ");
    rig.set("sequence-max-keys", "3");
    rig.play(Tape().dial("5#6789").pcm());
    rig.send_eos();
    EXPECT_TEXT(sequences_of(rig), "1234:full 5#:terminator 678:full 9:end ");
  }
}

TEST(a_reset_between_keys_discards_the_earlier_ones_on_every_channel) {
  for (const char* factory : kKeyFactories) {
    Rig rig(kWithSequences, {.channels = 2}, factory);
    rig.play(interleave({Tape().dial("12"), Tape().dial("78")}));
    reset_sequence(rig);
    // The next key begins on the first sample after the reset.
    rig.play(interleave({Tape().dial("34"), Tape()}));
    rig.send_eos();
    EXPECT_TEXT(sequences_of(rig), "34:end ");
  }
}

TEST(a_reset_discards_a_key_that_has_begun_and_keeps_one_that_has_not) {
  // The second key sounds from 200 to 300 ms.
  const std::vector<int16_t> pcm =
      Tape().tone('1').silence(140).tone('2', {.ms = 100}).silence(100).dial("3").pcm();
  for (const char* factory : kKeyFactories) {
    for (size_t reset_ms = 105; reset_ms < 400; reset_ms += 10) {
      Rig rig(kWithSequences, {}, factory);
      rig.play(std::span(pcm).first(reset_ms * 8));
      reset_sequence(rig);
      rig.play(std::span(pcm).subspan(reset_ms * 8));
      rig.send_eos();
      EXPECT_TEXT(rig.digits(), "123");
      EXPECT_TEXT(sequences_of(rig), reset_ms < 200 ? "23:end " : "3:end ");
    }
  }
}

TEST(a_reset_from_the_handler_of_a_key_discards_that_key_and_keeps_the_next) {
  const Tape tape = Tape().dial("12*34");
  for (const char* name : {kPress, kRelease}) {
    expect_with_reset_in_handler("", tape, name, "digit", "*", "34:end ");
    expect_with_reset_in_handler("sequence-max-keys=3", tape, name, "digit", "*", "34:end ");
    expect_with_reset_in_handler("sequence-terminators=*", tape, name, "digit", "*", "34:end ");
  }
}

TEST(a_reset_from_the_handler_of_a_sequence_keeps_the_next_sequence) {
  expect_with_reset_in_handler("sequence-max-keys=2", Tape().dial("12345"), kSequence, "digits",
                               "12", "12:full 34:full 5:end ");
  expect_with_reset_in_handler("", Tape().dial("12").silence(1200).dial("3"), kSequence, "digits",
                               "12", "12:timeout 3:end ");
}

TEST(a_reset_from_the_handler_of_one_channels_sequence_discards_the_others) {
  Rig rig(kWithSequences, {.channels = 2});
  rig.on_message = [&rig](const Message& message) {
    if (message.name() == kSequence) reset_sequence(rig);
  };
  rig.play(interleave({Tape().dial("12"), Tape().dial("78")}));
  rig.send_eos();
  EXPECT_TEXT(sequences_of(rig), "12:end ");
}

TEST(nothing_that_would_close_a_sequence_posts_it_after_a_reset) {
  const std::vector<std::function<void(Rig&)>> closings = {
      [](Rig& rig) { rig.send_eos(); },
      [](Rig& rig) { rig.flush(); },
      [](Rig& rig) { rig.stop(); },
      [](Rig& rig) { rig.send_caps({.rate_hz = 16000}); },
      [](Rig& rig) { rig.send(gst_event_new_gap(rig.next_timestamp, 5 * GST_SECOND)); },
      [](Rig& rig) { rig.let_pass(5 * GST_SECOND); },
      [](Rig& rig) {
        rig.set("sequence-timeout", "0");
        rig.play(Tape().silence(20).pcm());
      },
  };
  for (const char* factory : kKeyFactories) {
    for (const auto& close : closings) {
      for (const bool is_reset : {false, true}) {
        Rig rig(std::string(kWithSequences) + "stall-timeout=200000000", {}, factory);
        rig.play(Tape().dial("1").tone('2').pcm());
        if (is_reset) reset_sequence(rig);
        close(rig);
        EXPECT_EQUAL(rig.named(kSequence).size(), is_reset ? 0 : 1);
      }
    }
  }
}

TEST(a_reset_while_stopped_or_before_a_flush_costs_the_next_stream_no_key) {
  for (const char* factory : kKeyFactories) {
    Rig rig(kWithSequences, {}, factory);
    rig.play(Tape().silence(500).pcm());
    reset_sequence(rig);
    rig.flush();
    rig.play(Tape().dial("1").pcm());
    rig.stop();
    reset_sequence(rig);
    rig.start();
    rig.play(Tape().dial("2").pcm());
    rig.send_eos();
    EXPECT_TEXT(sequences_of(rig), "1:end 2:end ");
  }
}

TEST(a_reset_from_the_handler_of_a_streams_last_key_costs_the_next_stream_no_key) {
  for (const char* factory : kKeyFactories) {
    Rig rig(kWithSequences, {}, factory);
    rig.play(Tape().silence(500).tone('1').pcm());
    rig.on_message = [&rig](const Message&) { reset_sequence(rig); };
    rig.flush();
    rig.on_message = nullptr;
    rig.play(Tape().dial("2").pcm());
    rig.send_eos();
    EXPECT_TEXT(sequences_of(rig), "2:end ");
  }
}

TEST(a_reset_from_another_thread_does_not_wait_for_the_streaming_thread) {
  for (const char* factory : kKeyFactories) {
    Rig rig(kWithSequences, {}, factory);
    rig.on_message = [&rig](const Message& message) {
      if (message.name() == kRelease && message.text("digit") == "2")
        std::thread([&rig] { reset_sequence(rig); }).join();
    };
    rig.play(Tape().dial("1234").pcm());
    rig.send_eos();
    EXPECT_TEXT(sequences_of(rig), "34:end ");
  }
}

TEST(resets_that_race_with_the_audio_only_ever_cut_the_front_off_a_number) {
  const std::string number = "123456#";
  const std::vector<int16_t> pcm = Tape().dial(number).pcm();
  for (const char* factory : kKeyFactories) {
    Rig rig(std::string(kWithSequences) + "sequence-terminators=\"#\"", {}, factory);
    std::atomic<bool> is_done = false;
    std::thread resetting([&] {
      for (gulong round = 0; !is_done; ++round) {
        reset_sequence(rig);
        g_usleep(round % 16 * 20);
      }
    });
    for (int call = 0; call < 100; ++call) rig.play(pcm);
    is_done = true;
    resetting.join();
    rig.play(pcm);

    EXPECT_TEXT(rig.digits(), repeated(number, 101));
    for (const Message& sequence : rig.named(kSequence))
      EXPECT(number.ends_with(sequence.text("digits")));
    EXPECT_TEXT(rig.named(kSequence).back().text("digits"), number);
  }
}

TEST(without_post_keys_the_mask_posts_only_dtmf_masked_and_masks_the_same) {
  const std::vector<int16_t> pcm =
      Tape().silence(100).dial("12").dial("3", {.ms = 24}).silence(500).add_noise(-50).pcm();
  const std::string properties = std::string(kWithSequences) + "post-rejected=true ";
  Rig open(properties, {}, kMask);
  Rig secret(properties + "post-keys=false", {}, kMask);
  for (Rig* rig : {&open, &secret}) {
    rig->play(pcm);
    rig->send_eos();
  }
  for (const char* name : {kPress, kRelease, kSequence, kRejected, kMasked})
    EXPECT(!open.named(name).empty());
  EXPECT_EQUAL(secret.messages.size(), open.named(kMasked).size());
  EXPECT_EQUAL(secret.named(kMasked).size(), secret.messages.size());
  EXPECT(secret.take_bytes() == open.take_bytes());
}

TEST(turning_post_keys_off_withholds_even_the_release_of_a_posted_press) {
  Rig rig("", {}, kMask);
  rig.play(Tape().tone('1').pcm());
  rig.set("post-keys", "false");
  rig.play(Tape().silence(100).pcm());
  EXPECT(rig.digits() == "1" && rig.named(kRelease).empty());
}

TEST(keys_dialled_while_post_keys_was_off_never_appear_in_a_later_sequence) {
  const std::vector<int16_t> pcm = Tape().dial("12").tone('3', {.ms = 200}).silence(100).pcm();
  Rig rig(std::string(kWithSequences) + "post-keys=false", {}, kMask);
  rig.play(std::span(pcm).first(pcm.size() - 1600));  // the 3 is still down
  rig.set("post-keys", "true");
  rig.play(std::span(pcm).last(1600));
  rig.play(Tape().dial("4").pcm());
  rig.send_eos();
  EXPECT_TEXT(rig.digits(), "4");
  EXPECT_EQUAL(rig.named(kRelease).size(), 1);
  EXPECT_TEXT(sequences_of(rig), "4:end ");
}

// Noise makes the 1 too doubtful to report until the 5 confirms it, when post-keys is on again.
TEST(a_key_dialled_while_post_keys_was_off_is_not_posted_when_it_is_recognised_later) {
  constexpr KeyShape kShape{.ms = 100, .pause_ms = 150};
  int late_keys = 0;
  for (unsigned seed = 0; seed < 40; ++seed) {
    Rig open("", {}, kMask);
    Rig secret("post-keys=false", {}, kMask);
    for (Rig* rig : {&open, &secret})
      rig->play(Tape(8000, seed).silence(300).dial("1", kShape).add_noise(-6).pcm());
    const bool is_unreported = open.digits().empty();
    secret.set("post-keys", "true");
    for (Rig* rig : {&open, &secret}) rig->play(Tape().silence(200).dial("56", kShape).pcm());
    if (is_unreported && open.digits() == "156") ++late_keys;
    EXPECT_TEXT(secret.digits(), "56");
  }
  EXPECT(late_keys > 0);
}

TEST(post_keys_hides_no_key_that_begins_after_it_comes_on_even_across_a_restart) {
  Rig rig("post-keys=false", {}, kMask);
  rig.play(Tape().silence(2000).pcm());
  rig.set("post-keys", "true");
  rig.play(Tape().dial("1").pcm());
  rig.flush();
  rig.play(Tape().dial("2").pcm());
  rig.send_eos();
  EXPECT_TEXT(rig.digits(), "12");
}
