// Collecting a PIN: sequences that close on their length, and sequences that are discarded.

#include "core_test.h"

namespace {

constexpr KeyShape kPinKey{.ms = 100, .pause_ms = 150};

Settings with_max_keys(int max_keys, std::string_view terminators = "") {
  Settings settings = with_sequences(3s, terminators);
  settings.sequence_max_keys = max_keys;
  return settings;
}

// A Detector with a listener that can act on it from within a callback.
class PinEntry final : public Listener {
 public:
  explicit PinEntry(const Settings& settings, int channels = 1)
      : detector({.channels = channels}, settings, *this) {}

  void play(const Tape& tape) { push(detector, tape.pcm()); }

  // Ends the stream. Returns each sequence's digits, followed by "!" if it was full.
  std::string finish() {
    detector.finish();
    return sequences;
  }

  void on_press(const KeyEvent& event) override {
    keys += event.key.digit();
    if (event.is_late) ++late_keys;
    after_event(std::string("press ") + event.key.digit());
  }
  void on_release(const KeyEvent& event) override {
    after_event(std::string("release ") + event.key.digit());
  }
  void on_near_miss(const KeyEvent& /*event*/, Rejection /*reason*/) override {}
  void on_sequence(const SequenceEvent& event) override {
    sequences += std::string(event.digits) + (event.reason == SequenceEnd::kFull ? "! " : " ");
    confidence = event.confidence;
    after_event("sequence");
  }
  uint64_t stamp(Samples /*onset*/, Samples /*stepped*/) override { return 0; }

  Detector detector;
  std::string discard_at;  // the event whose callback discards the sequences
  std::string keys;
  std::string sequences;
  int late_keys = 0;
  float confidence = 0;  // of the last sequence

 private:
  void after_event(const std::string& event) {
    if (event == discard_at) detector.discard_sequences();
  }
};

}  // namespace

TEST(a_sequence_closes_at_the_release_of_its_last_allowed_key) {
  PinEntry entry(with_max_keys(4));
  entry.play(Tape().dial("123", kPinKey).tone('4', kPinKey));
  EXPECT_TEXT(entry.sequences, "");
  entry.play(Tape().silence(150));
  EXPECT_TEXT(entry.sequences, "1234! ");
  entry.play(Tape().dial("567890", kPinKey));
  EXPECT_TEXT(entry.finish(), "1234! 5678! 90 ");
}

TEST(a_terminator_is_the_reason_even_if_it_fills_the_sequence) {
  PinEntry entry(with_max_keys(3, "#"));
  entry.play(Tape().dial("12#345", kPinKey));
  EXPECT_TEXT(entry.finish(), "12# 345! ");
}

TEST(lowering_the_length_closes_a_longer_sequence_with_all_its_keys) {
  for (const auto& [max_keys, expected] :
       {std::pair{2, "123! 45! "}, {3, "123! 45 "}, {4, "1234! 5 "}}) {
    PinEntry entry(with_max_keys(8));
    entry.play(Tape().dial("123", kPinKey));
    entry.detector.configure(with_max_keys(max_keys));
    entry.play(Tape().dial("45", kPinKey));
    EXPECT_TEXT(entry.finish(), expected);
  }
}

TEST(a_discard_leaves_out_exactly_the_keys_that_began_before_it) {
  const Tape tape = Tape().silence(100).dial("123456", kPinKey);
  const std::vector<int16_t> pcm = tape.pcm();
  const std::vector<double>& onsets_ms = tape.onsets_ms();
  for (size_t key = 0; key < 5; ++key) {
    // At the key's first sample, before it is recognised, while it is down, and after its release.
    for (const int after_ms : {0, 10, 60, 105, 200}) {
      const auto cut = static_cast<size_t>((onsets_ms[key] + after_ms) * 8);
      PinEntry entry(with_max_keys(256));
      push(entry.detector, std::span(pcm).first(cut));
      entry.detector.discard_sequences();
      push(entry.detector, std::span(pcm).subspan(cut));
      EXPECT_TEXT(entry.finish(), std::string("123456 ").substr(after_ms == 0 ? key : key + 1));
      EXPECT_TEXT(entry.keys, "123456");
      EXPECT(entry.confidence > 0.95);
    }
  }
}

TEST(a_discard_from_a_callback_keeps_the_later_keys_of_the_same_buffer) {
  for (const auto& [event, expected] :
       {std::pair{"press *", "3456! "}, {"release *", "3456! "}, {"sequence", "12*3! 456 "}}) {
    PinEntry entry(with_max_keys(4));
    entry.discard_at = event;
    entry.play(Tape().dial("12*3456", kPinKey));
    EXPECT_TEXT(entry.finish(), expected);
  }
}

TEST(a_discard_from_a_callback_drops_the_other_channels_sequence_too) {
  PinEntry entry(with_sequences(300ms), 2);
  entry.discard_at = "sequence";
  push(entry.detector, interleave({Tape().dial("12", kPinKey), Tape().dial("89", kPinKey)}));
  entry.detector.push_hole(80000);
  EXPECT_EQUAL(entry.finish().size(), 3);
}

TEST(a_key_that_is_recognised_only_after_a_discard_is_left_out) {
  int late_keys = 0;
  for (unsigned seed = 0; seed < 40; ++seed) {
    PinEntry entry(with_max_keys(256));
    entry.play(Tape(8000, seed).silence(300).dial("1", kPinKey).add_noise(-6));
    entry.detector.discard_sequences();
    entry.play(Tape(8000, seed).silence(200).dial("56", kPinKey));
    EXPECT_TEXT(entry.finish(), "56 ");
    late_keys += entry.late_keys;
  }
  EXPECT(late_keys > 0);
}

TEST(what_came_before_a_discard_does_not_lower_the_next_confidence) {
  const auto confidence_of_pin = [](bool discards) {
    PinEntry entry(with_max_keys(4));
    entry.play(Tape().silence(300).dial("9", {.ms = 22}).silence(300).add_noise(3, 400, 200));
    entry.detector.push_loss(4000);
    if (discards) entry.detector.discard_sequences();
    entry.play(Tape().silence(100).dial("1234", kPinKey));
    EXPECT_TEXT(entry.finish(), "1234! ");
    return entry.confidence;
  };
  EXPECT(confidence_of_pin(false) < 0.5);
  EXPECT(confidence_of_pin(true) > 0.97);
}

TEST(a_discard_does_not_reach_into_the_next_stream) {
  PinEntry entry(with_max_keys(256));
  entry.play(Tape().dial("123456", kPinKey));
  entry.detector.discard_sequences();
  EXPECT_TEXT(entry.finish(), "");
  entry.play(Tape().dial("78", kPinKey));
  EXPECT_TEXT(entry.finish(), "78 ");
}
