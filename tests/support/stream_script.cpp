#include "stream_script.h"

#include <algorithm>
#include <array>
#include <limits>
#include <string>
#include <vector>

#include "encoding.h"
#include "invariants.h"
#include "rig.h"
#include "tape.h"

namespace support {
namespace {

constexpr GstClockTime kEndOfTime = GST_CLOCK_TIME_NONE - 1;

// Interprets a script. Every choice consumes the script's next byte, and reads 0 once the script
// has run out, so any bytes are a valid script. The arguments of pick() repeat the choices that
// should come up most often.
class Player {
 public:
  Player(std::span<const uint8_t> script, const char* factory)
      : script_(script),
        is_mask_(std::string_view(factory) == kMask),
        is_tone_(std::string_view(factory) == kTone),
        rig_(initial_properties(), {}, factory) {
    rig_.on_message = [this](const Message& message) {
      invariants_.check(message);
      if (resets_in_handler_) reset_sequence();
    };
  }

  size_t run() {
    constexpr int kMostSteps = 64;
    for (int step = 0; step < kMostSteps && !script_.empty(); ++step) {
      switch (next() % 18) {
        case 0:
          change_format();
          break;
        case 1:
        case 2:
          change_property();
          break;
        case 3:
          send_event();
          break;
        case 4:
          send_gap();
          break;
        case 5:
          play_script_bytes();
          break;
        case 6:
          stall();
          break;
        case 7:
        case 8:
          send_passing_event();
          break;
        default:
          play_tape();
      }
      count_output();
    }
    const size_t sequences_before = rig_.named("dtmf-sequence").size();
    const bool ends_with_reset = !is_tone_ && script_.size() % 2 == 1;
    if (ends_with_reset) reset_sequence();
    rig_.send_eos();
    if (ends_with_reset) g_assert_cmpuint(rig_.named("dtmf-sequence").size(), ==, sequences_before);
    invariants_.expect_no_key_held();
    expect_all_sent();
    return rig_.named(is_tone_ ? "tone-event" : "dtmf-event").size();
  }

 private:
  uint8_t next() {
    if (script_.empty()) return 0;
    const uint8_t byte = script_.front();
    script_ = script_.subspan(1);
    return byte;
  }

  double between(double least, double most) { return least + (most - least) * next() / 255; }

  template <typename Value>
  Value pick(std::initializer_list<Value> values) {
    return values.begin()[next() % values.size()];
  }

  // The properties that cannot change while playing, and tones that the tapes will match.
  std::string initial_properties() {
    std::string text = "any-format=true ";
    if (is_mask_) text += "lookahead=" + std::to_string(pick({80, 80, 0, 7, 1000}) * GST_MSECOND);
    if (is_tone_) text += "tones=fax-answer;beep;a=1000/40";
    return text;
  }

  // From nothing to centuries.
  GstClockTime any_length() {
    return pick<GstClockTime>({GST_USECOND, 100 * GST_USECOND, GST_MSECOND, GST_MSECOND,
                               20 * GST_MSECOND, 600 * GST_SECOND, G_MAXUINT64 / 256}) *
           next();
  }

  void advance(GstClockTime length) { now_ += std::min(length, kEndOfTime - now_); }

  // The mask may never send more audio than it has been given.
  void count_output() {
    const size_t sent = rig_.take_bytes().size();
    g_assert_cmpuint(sent, <=, bytes_held_);
    bytes_held_ -= sent;
  }

  void expect_all_sent() {
    count_output();
    g_assert_cmpuint(bytes_held_, ==, 0);
  }

  void stall() {
    invariants_.across_a_jump(
        [this] { rig_.let_pass(std::min<GstClockTime>(any_length(), 10 * GST_SECOND)); });
    may_jump_back_ = true;
  }

  void change_format() {
    format_ = {pick({8000, 8000, 8001, 11025, 16000, 44100, 48000, 191999}), pick({1, 1, 2, 3}),
               pick({"S16LE", "S16LE", "S16BE", GST_AUDIO_NE(S24), GST_AUDIO_NE(S24_32),
                     GST_AUDIO_NE(S32), GST_AUDIO_NE(F32), GST_AUDIO_NE(F32), GST_AUDIO_NE(F64)})};
    if (format_.rate_hz == 8000 && next() > 250) format_.channels = 64;
    g_assert_true(rig_.send_caps(format_));
  }

  void set_real(const char* name, double least, double most) {
    g_object_set(rig_.element(), name, between(least, most), nullptr);
  }

  void set_ms(const char* name, guint64 least) {
    const guint64 step = pick({1, 1, 20});
    g_object_set(rig_.element(), name, (least + step * next()) * GST_MSECOND, nullptr);
  }

  void change_property() {
    switch (next() % 4) {
      case 0:
        return change_shared_property();
      case 1:
        return is_tone_ ? change_shared_property() : change_key_property();
      case 2:
        return is_tone_ ? change_tones() : change_sequences();
      default:
        return is_tone_   ? change_country()
               : is_mask_ ? change_mask_property()
                          : change_key_property();
    }
  }

  void change_shared_property() {
    switch (next() % 4) {
      case 0:
        return set_real("min-level", -80, 3);
      case 1:
        return rig_.set("channel", pick({"-1", "-1", "0", "0", "1", "63"}));
      case 2:
        return rig_.set("post-messages", pick({"true", "true", "false"}));
      default:
        return set_ms("stall-timeout", 0);
    }
  }

  void change_key_property() {
    switch (next() % 7) {
      case 0:
        return set_real("max-low-twist", 0, 30);
      case 1:
        return set_real("max-high-twist", 0, 30);
      case 2:
        return set_real("frequency-tolerance", 0, 5);
      case 3:
        return set_ms("min-duration", 15);
      case 4:
        return set_ms("min-pause", 10);
      case 5:
        return rig_.set("merge-channels", pick({"true", "false"}));
      default:
        return rig_.set("post-rejected", pick({"true", "true", "false"}));
    }
  }

  void change_sequences() {
    switch (next() % 6) {
      case 0:
        return rig_.set("sequence-terminators", pick({"", "#", "0123456789*#abcd", "?"}));
      case 1:
        return rig_.set("sequence-max-keys", pick({"1", "2", "4", "256"}));
      case 2:
        return reset_sequence();
      case 3:
        resets_in_handler_ = !resets_in_handler_;
        return;
      default:
        return set_ms("sequence-timeout", 0);
    }
  }

  void reset_sequence() { g_signal_emit_by_name(rig_.element(), "reset-sequence"); }

  void change_mask_property() {
    switch (next() % 4) {
      case 0:
        return rig_.set("masking", pick({"true", "false"}));
      case 1:
        return set_ms("hold", 0);
      case 2:
        return rig_.set("fill", pick({"silence", "tone"}));
      default: {
        const bool posts_keys = pick({true, true, false});
        invariants_.set_posts_keys(posts_keys);
        return rig_.set("post-keys", posts_keys ? "true" : "false");
      }
    }
  }

  // Patterns that the tapes match, often followed by random text in the patterns' own alphabet.
  void change_tones() {
    std::string text =
        pick({"a=1000/40;b=1000/60,0/40;beep", "a=1000/40,0/40,1000/40;a=400+450/80", "busy;a=", "",
              "voicemail;unknown;busy;ringback", "a=425*25/200;b=400+425+450/200;c=1000+20/100",
              "a=!1000/50,!0/20,1000;b=2100;unknown"});
    for (int count = next() % 2 * next() / 4; count > 0; --count) {
      constexpr std::string_view kAlphabet = "0011445589//,,+*!-.;= a";
      const uint8_t byte = next();
      text += byte < 210 ? kAlphabet[byte % kAlphabet.size()] : static_cast<char>(next());
    }
    g_object_set(rig_.element(), "tones", text.c_str(), nullptr);
  }

  // A known code, or two bytes that need not even be text.
  void change_country() {
    std::string code = pick({"", "us", "UK", "de", "in", "au", "jp", "nowhere"});
    if (next() % 4 == 0) code = {static_cast<char>(next()), static_cast<char>(next())};
    g_object_set(rig_.element(), "country", code.c_str(), nullptr);
  }

  void send_passing_event() {
    rig_.send(next() % 2 == 0 ? gst_event_new_tag(gst_tag_list_new_empty())
                              : gst_event_new_custom(GST_EVENT_CUSTOM_DOWNSTREAM,
                                                     gst_structure_new_empty("mark")));
  }

  void send_event() {
    bool discards = true;
    invariants_.across_a_jump([&] {
      switch (next() % 4) {
        case 0:
          rig_.send_eos();
          invariants_.expect_no_key_held();
          rig_.flush();
          break;
        case 1:
          rig_.flush();
          break;
        case 2:
          rig_.stop();
          rig_.start();
          break;
        default: {
          // A segment equal to the last would end nothing.
          const GstClockTime start = any_length() / 2 + ++segments_;
          discards = false;
          rig_.send_segment(start, 0, 0, pick({1.0, 1.0, 2.0, -1.0}));
        }
      }
    });
    invariants_.expect_no_key_held();
    count_output();
    if (discards) bytes_held_ = 0;
    expect_all_sent();
    now_ = rig_.next_timestamp;
    may_jump_back_ = true;
  }

  void send_gap() {
    const GstClockTime length = any_length();
    const bool has_length = next() % 8 != 0;
    GstEvent* gap = gst_event_new_gap(now_, has_length ? length : GST_CLOCK_TIME_NONE);
    if (next() % 2 == 0) gst_event_set_gap_flags(gap, GST_GAP_FLAG_MISSING_DATA);
    rig_.send(gap);
    advance(length);
  }

  // The script itself is the audio. In a float format that gives every kind of value.
  void play_script_bytes() {
    const size_t wanted = size_t{next()} * 4;
    const auto bytes = std::as_bytes(script_.first(std::min(wanted, script_.size())));
    script_ = script_.subspan(bytes.size());
    play(bytes);
  }

  // One key, which may be outside the limits, with a signal tone before it for goertzeltone.
  Tape any_tape() {
    Tape tape(format_.rate_hz, next());
    const char key = kAllKeys[next() % kAllKeys.size()];
    const double dbm0 = between(-55, 8);
    if (is_tone_)
      tape.signal(pick({"1000/50", "1000/200,0/50", "400+450/100", "2100/700",
                        "425/250,0/250,425/250,0/250", "400+425+450/300"}),
                  1, dbm0);
    tape.tone(key,
              {between(0, 200), 0, dbm0, dbm0 + between(-14, 14), between(-3, 3), between(-3, 3)});
    tape.silence(between(0, 60));
    if (next() % 4 == 0) tape.add_noise(between(-60, 6));
    if (next() % 4 == 0) {
      const double hz = between(0, 4000);
      tape.add_sine(hz, dbm0);
    }
    return tape;
  }

  void play_tape() {
    const Tape first = any_tape();
    std::vector<Tape> channels(format_.channels, first);
    if (next() % 2 == 0) channels.back() = any_tape();
    std::vector<double> samples = interleave_unclipped(channels);
    if (next() % 4 == 0) spoil(samples);
    play(encode(samples, format_.sample_format));
  }

  // Does what a broken element upstream might do. It raises the level far over full scale, or it
  // overwrites a run of samples with a value that is not audio.
  void spoil(std::span<double> samples) {
    using Limits = std::numeric_limits<double>;
    if (next() % 2 == 0) {
      const double gain = pick({4.0, 100.0, kFullScale, 1e30});
      for (double& sample : samples) sample *= gain;
      return;
    }
    const std::span rest = samples.subspan(samples.size() * next() / 256);
    const std::span run = rest.first(std::min(rest.size(), pick<size_t>({1, 1, 30, 10000})));
    std::ranges::fill(run, pick({Limits::quiet_NaN(), Limits::infinity(), -Limits::infinity(), 1e42,
                                 Limits::lowest(), 1e-36}));
  }

  // Cuts the bytes into up to four buffers, at any byte.
  void play(std::span<const std::byte> bytes) {
    for (int cuts = next() % 4; cuts > 0; --cuts) {
      const size_t size = bytes.size() * next() / 256;
      push(bytes.first(size));
      bytes = bytes.subspan(size);
    }
    push(bytes);
  }

  // Pushes one buffer, which may have two memories, a wrong timestamp or a flag.
  void push(std::span<const std::byte> bytes) {
    const size_t split = next() % 4 == 0 ? bytes.size() / 3 : 0;
    GstBuffer* buffer =
        gst_buffer_append(new_buffer(bytes.first(split)), new_buffer(bytes.subspan(split)));
    GstClockTime timestamp = now_;
    switch (next() % 24) {
      case 0:
        timestamp = GST_CLOCK_TIME_NONE;
        break;
      case 1:
        timestamp -= std::min(now_, GstClockTime{next()} * 16 * GST_USECOND);
        break;
      case 2:
        advance(any_length());
        timestamp = now_;
        break;
      case 3:
        timestamp = now_ -= std::min(now_, any_length());
        may_jump_back_ = true;
        break;
      case 4:
        GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_GAP);
        break;
      case 5:
        GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
        break;
      case 6:
        GST_BUFFER_FLAG_SET(buffer, pick({GST_BUFFER_FLAG_DISCONT, GST_BUFFER_FLAG_RESYNC}));
        advance(any_length());
        timestamp = now_;
        break;
      default:
        break;
    }
    GST_BUFFER_PTS(buffer) = timestamp;
    // Timestamps that stand still at the end of time step back with every buffer.
    if (now_ == kEndOfTime) may_jump_back_ = true;
    if (is_mask_) bytes_held_ += bytes.size();
    const auto push_buffer = [&] { g_assert_cmpint(rig_.push(buffer), ==, GST_FLOW_OK); };
    may_jump_back_ ? invariants_.across_a_jump(push_buffer) : push_buffer();
    if (GST_CLOCK_TIME_IS_VALID(timestamp)) may_jump_back_ = false;
    advance(gst_util_uint64_scale(
        bytes.size(), GST_SECOND,
        sample_bytes(format_.sample_format) * format_.channels * format_.rate_hz));
  }

  std::span<const uint8_t> script_;
  bool is_mask_;
  bool is_tone_;
  bool resets_in_handler_ = false;
  size_t bytes_held_ = 0;  // given to the mask, and not yet sent on
  Invariants invariants_;
  AudioFormat format_;
  Rig rig_;
  GstClockTime now_ = 0;
  GstClockTime segments_ = 0;
  bool may_jump_back_ = false;  // until the element has seen a timestamp
};

}  // namespace

size_t run_stream_script(std::span<const uint8_t> script, const char* factory) {
  return Player(script, factory).run();
}

}  // namespace support
