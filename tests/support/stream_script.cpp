#include "stream_script.h"

#include <algorithm>
#include <array>
#include <string>
#include <vector>

#include "invariants.h"
#include "rig.h"
#include "tape.h"

namespace support {
namespace {

constexpr GstClockTime kEndOfTime = GST_CLOCK_TIME_NONE - 1;

class Player {
 public:
  Player(std::span<const uint8_t> script, const char* factory)
      : script_(script),
        is_mask_(std::string_view(factory) == kMask),
        is_tone_(std::string_view(factory) == kTone),
        rig_(is_mask_   ? "lookahead=" + std::to_string(pick({80, 80, 0, 7, 1000}) * GST_MSECOND)
             : is_tone_ ? "tones=fax-answer;beep;a=1000/40"
                        : "",
             {}, factory) {
    rig_.on_message = [this](const Message& message) { invariants_.check(message); };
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
    rig_.send_eos();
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

  GstClockTime any_length() {
    return pick<GstClockTime>({GST_USECOND, 100 * GST_USECOND, GST_MSECOND, GST_MSECOND,
                               20 * GST_MSECOND, 600 * GST_SECOND, G_MAXUINT64 / 256}) *
           next();
  }

  void advance(GstClockTime length) { now_ += std::min(length, kEndOfTime - now_); }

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
               pick({"S16LE", "S16LE", "S16BE"})};
    if (format_.rate_hz == 8000 && next() > 250) format_.channels = 64;
    g_assert_true(rig_.send_caps(format_));
  }

  void change_property() {
    const auto set_real = [this](const char* name, double least, double most) {
      g_object_set(rig_.element(), name, between(least, most), nullptr);
    };
    const auto set_ms = [this](const char* name, guint64 least) {
      const guint64 step = pick({1, 1, 20});
      g_object_set(rig_.element(), name, (least + step * next()) * GST_MSECOND, nullptr);
    };
    if (is_tone_ && next() % 2 == 0) return change_tones();
    switch (is_tone_ ? pick({0, 7, 10, 12}) : next() % (is_mask_ ? 16 : 13)) {
      case 0:
        set_real("min-level", -80, 3);
        break;
      case 1:
        set_real("max-low-twist", 0, 30);
        break;
      case 2:
        set_real("max-high-twist", 0, 30);
        break;
      case 3:
        set_real("frequency-tolerance", 0, 5);
        break;
      case 4:
        set_ms("min-duration", 15);
        break;
      case 5:
        set_ms("min-pause", 10);
        break;
      case 6:
        set_ms("sequence-timeout", 0);
        break;
      case 7:
        rig_.set("channel", pick({"-1", "-1", "0", "0", "1", "63"}));
        break;
      case 8:
        rig_.set("sequence-terminators", pick({"", "#", "0123456789*#abcd", "?"}));
        break;
      case 9:
        rig_.set("merge-channels", pick({"true", "false"}));
        break;
      case 10:
        rig_.set("post-messages", pick({"true", "true", "false"}));
        break;
      case 11:
        rig_.set("post-rejected", pick({"true", "true", "false"}));
        break;
      case 12:
        set_ms("stall-timeout", 0);
        break;
      case 13:
        rig_.set("masking", pick({"true", "false"}));
        break;
      case 14:
        set_ms("hold", 0);
        break;
      default:
        rig_.set("fill", pick({"silence", "tone"}));
    }
  }

  // Patterns that the tapes match, or any text, mostly from a pattern's own alphabet.
  void change_tones() {
    std::string text = pick(
        {"a=1000/40;b=1000/60,0/40;beep", "a=1000/40,0/40,1000/40;a=400+450/80", "busy;a=", ""});
    for (int count = next() % 2 * next() / 4; count > 0; --count) {
      constexpr std::string_view kAlphabet = "0011445589//,,+-.;= a";
      const uint8_t byte = next();
      text += byte < 210 ? kAlphabet[byte % kAlphabet.size()] : static_cast<char>(next());
    }
    g_object_set(rig_.element(), "tones", text.c_str(), nullptr);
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

  void play_script_bytes() {
    const size_t wanted = size_t{next()} * 4;
    const auto bytes = std::as_bytes(script_.first(std::min(wanted, script_.size())));
    script_ = script_.subspan(bytes.size());
    play(bytes);
  }

  Tape any_tape() {
    Tape tape(format_.rate_hz, next());
    const char key = kAllKeys[next() % kAllKeys.size()];
    const double dbm0 = between(-55, 8);
    if (is_tone_)
      tape.signal(pick({"1000/50", "1000/200,0/50", "400+450/100", "2100/700"}), 1, dbm0);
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
    std::vector<int16_t> pcm = interleave(channels);
    if (std::string_view(format_.sample_format) != AudioFormat().sample_format) {
      for (int16_t& sample : pcm) sample = static_cast<int16_t>(GUINT16_SWAP_LE_BE(sample));
    }
    play(std::as_bytes(std::span(pcm)));
  }

  void play(std::span<const std::byte> bytes) {
    for (int cuts = next() % 4; cuts > 0; --cuts) {
      const size_t size = bytes.size() * next() / 256;
      push(bytes.first(size));
      bytes = bytes.subspan(size);
    }
    push(bytes);
  }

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
    advance(gst_util_uint64_scale_int(bytes.size(), GST_SECOND / 2,
                                      format_.rate_hz * format_.channels));
  }

  std::span<const uint8_t> script_;
  bool is_mask_;
  bool is_tone_;
  size_t bytes_held_ = 0;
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
