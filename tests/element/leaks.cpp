// The mask's one rule, as a property of seeded random streams: whatever befalls the stream, no key
// can be named from what comes out, events keep their place, and audio far from a key is untouched.
#include <algorithm>
#include <utility>

#include "eavesdropper.h"
#include "element_test.h"

namespace {

using Pcm = std::vector<int16_t>;

enum class Mishap { kNone, kTag, kMark, kGap, kDiscont, kStall, kMaskingOff, kCount };

constexpr size_t kKeyEvery = 12000;  // samples
constexpr size_t kFirstOnset = 2000;
constexpr size_t kKeys = 8;

// A voice whose pitch glides, 10 dB under the keys.
void add_voice(Tape& tape) {
  double cycles = 0;
  const double base_hz = tape.uniform(100, 220);
  for (size_t n = 0; n < tape.samples().size(); ++n) {
    cycles += base_hz * (1 + 0.15 * std::sin(static_cast<double>(n) / 700)) / 8000;
    for (int harmonic = 2; harmonic < 12; ++harmonic)
      tape.samples()[n] += amplitude_of(-23) / harmonic * std::sin(2 * G_PI * harmonic * cycles);
  }
}

class Trial {
 public:
  Trial(unsigned seed, bool has_voice) : tape_(8000, seed), rig_("", {}, kMask) {
    tape_.silence(kFirstOnset / 8.0);
    for (size_t index = 0; index < kKeys; ++index) {
      keys_ += kAllKeys[static_cast<size_t>(tape_.uniform(0, 16))];
      const double onset_ms = tape_.length_ms();
      tape_.tone(keys_.back(), {100, 0, -18, -18}).silence(kKeyEvery / 8.0 - 100);
      for (int ms = 0; ms < 5 && seed % 2 == 0; ++ms) tape_.scale(onset_ms + ms, 1, ms / 5.0);
    }
    if (has_voice) add_voice(tape_);
    in_ = tape_.add_noise(-50).pcm();
    out_.resize(in_.size());
    gst_harness_query_latency(rig_.harness());
    gst_pad_add_probe(rig_.harness()->sinkpad, GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM, on_output, this,
                      nullptr);
  }

  // Each key meets a mishap near one of its edges, or anywhere about it. Returns those named.
  int play(std::optional<Mishap> only) {
    for (size_t index = 0; index < kKeys; ++index) {
      const auto onset = static_cast<double>(kFirstOnset + index * kKeyEvery);
      const double where = tape_.uniform(0, 1);
      play_until(static_cast<size_t>(onset + (where < 0.5   ? tape_.uniform(8, 160)
                                              : where < 0.8 ? tape_.uniform(300, 790)
                                                            : tape_.uniform(-500, 1500))));
      const Mishap any{static_cast<int>(tape_.uniform(0, static_cast<int>(Mishap::kCount)))};
      befall(only.value_or(any), static_cast<double>(played_) > onset);
      play_until((index + 1) * kKeyEvery);
      rig_.set("masking", "true");
    }
    play_until(in_.size());
    rig_.send_eos();
    EXPECT(places_out_ == places_in_);
    EXPECT_EQUAL(frames_out_, frames_in_);

    int named = 0;
    for (size_t index = 0; index < kKeys; ++index) {
      const auto part = std::span(out_).subspan(kFirstOnset + index * kKeyEvery, 800);
      named += best_fitting_key(part) == keys_[index] ? 1 : 0;
    }
    return named;
  }

  void expect_the_rest_untouched() const {
    for (size_t n = 0; n < in_.size(); ++n) {
      const size_t since_onset = (n + kKeyEvery - kFirstOnset) % kKeyEvery;
      if (since_onset > 4000 && since_onset < kKeyEvery - 1000 && out_[n] != in_[n])
        ck_abort_msg("the audio is changed %zu ms after an onset", since_onset / 8);
    }
  }

 private:
  static GstPadProbeReturn on_output(GstPad* /*pad*/, GstPadProbeInfo* info, gpointer data) {
    Trial& self = *static_cast<Trial*>(data);
    if (GST_IS_BUFFER(info->data)) {
      GstBuffer* buffer = GST_PAD_PROBE_INFO_BUFFER(info);
      const gsize size = gst_buffer_get_size(buffer);
      gst_buffer_extract(buffer, 0, &self.out_.at(GST_BUFFER_PTS(buffer) * 8000 / GST_SECOND),
                         size);
      self.frames_out_ += size / 2;
    } else if (GST_EVENT_TYPE(info->data) != GST_EVENT_EOS) {
      self.places_out_.emplace_back(gst_event_get_seqnum(GST_EVENT(info->data)), self.frames_out_);
    }
    return GST_PAD_PROBE_OK;
  }

  [[nodiscard]] GstClockTime now() const { return played_ * GST_SECOND / 8000; }

  void play_until(size_t end) {
    while (played_ < end) {
      const size_t frames = std::min(static_cast<size_t>(tape_.uniform(1, 400)), end - played_);
      rig_.push(flagged(new_buffer(bytes_of(in_).subspan(2 * played_, 2 * frames), now()),
                        std::exchange(next_flags_, 0)));
      played_ += frames;
      frames_in_ += frames;
    }
  }

  void send(GstEvent* event) {
    places_in_.emplace_back(gst_event_get_seqnum(event), frames_in_);
    rig_.send(event);
  }

  void befall(Mishap mishap, bool has_key_begun) {
    const size_t lost = 160 * static_cast<size_t>(tape_.uniform(1, 4));
    if (mishap == Mishap::kTag)
      send(gst_event_new_tag(
          gst_tag_list_new(GST_TAG_BITRATE, static_cast<guint>(played_), nullptr)));
    if (mishap == Mishap::kMark)
      send(gst_event_new_custom(GST_EVENT_CUSTOM_DOWNSTREAM, gst_structure_new_empty("mark")));
    if (mishap == Mishap::kGap) {
      GstEvent* gap = gst_event_new_gap(now(), lost * GST_SECOND / 8000);
      gst_event_set_gap_flags(gap, GST_GAP_FLAG_MISSING_DATA);
      send(gap);
    }
    if (mishap == Mishap::kDiscont) next_flags_ = GST_BUFFER_FLAG_DISCONT;
    if (mishap == Mishap::kGap || mishap == Mishap::kDiscont) played_ += lost;
    if (mishap == Mishap::kStall) rig_.let_pass(now() + 200 * GST_MSECOND);
    if (mishap == Mishap::kMaskingOff && has_key_begun) rig_.set("masking", "false");
  }

  Tape tape_;
  std::string keys_;
  Pcm in_;
  Pcm out_;
  size_t played_ = 0;
  size_t frames_in_ = 0;
  size_t frames_out_ = 0;
  guint next_flags_ = 0;
  std::vector<std::pair<guint32, size_t>> places_in_;
  std::vector<std::pair<guint32, size_t>> places_out_;
  Rig rig_;
};

// Guessing names 6 %.
void expect_few_named(std::optional<Mishap> only, unsigned seeds) {
  for (const bool has_voice : {false, true}) {
    int named = 0;
    for (unsigned seed = 0; seed < seeds; ++seed) {
      Trial trial(seed + 100 * static_cast<unsigned>(only.value_or(Mishap::kNone)), has_voice);
      named += trial.play(only);
      if (!has_voice) trial.expect_the_rest_untouched();
    }
    const double percent = 100.0 * named / (seeds * kKeys);
    ck_assert_msg(percent <= (has_voice ? 8 : 2), "%.0f %% of keys are named %s", percent,
                  has_voice ? "over a voice" : "in quiet");
  }
}

}  // namespace

TEST(no_key_can_be_named_whatever_befalls_the_stream) { expect_few_named(std::nullopt, 30); }
TEST(a_tag_lets_nothing_out) { expect_few_named(Mishap::kTag, 10); }
TEST(a_gap_event_lets_nothing_out) { expect_few_named(Mishap::kGap, 10); }
TEST(a_discontinuity_lets_nothing_out) { expect_few_named(Mishap::kDiscont, 10); }
TEST(a_silent_sender_lets_nothing_out) { expect_few_named(Mishap::kStall, 10); }
