// What the detector's tests share.
#pragma once

#include <check.h>
#undef fail  // it breaks the standard streams

#include <span>
#include <string>
#include <vector>

#include "keys/detector.h"
#include "tape.h"
#include "test_list.h"

using namespace dtmf;
using namespace support;

class Recorder final : public Listener {
 public:
  struct Sequence {
    std::string digits;
    SequenceEvent event;
  };

  void on_press(const KeyEvent& event) override {
    presses.push_back(event);
    digits += event.key.digit();
    note('P', event);
  }
  void on_release(const KeyEvent& event) override {
    releases.push_back(event);
    note('R', event);
  }
  void on_near_miss(const KeyEvent& event, Rejection reason) override {
    near_misses.push_back(event);
    refusals.push_back(reason);
    note('N', event);
  }
  void on_sequence(const SequenceEvent& event) override {
    sequences.push_back({event.digits, event});
    log += std::string("S") + event.digits + '\n';
  }
  uint64_t stamp(Samples onset, Samples /*stepped*/) override { return onset; }

  std::string digits;
  std::string log;  // every event in order, for comparing runs
  std::vector<KeyEvent> presses;
  std::vector<KeyEvent> releases;
  std::vector<KeyEvent> near_misses;
  std::vector<Rejection> refusals;
  std::vector<Sequence> sequences;

 private:
  void note(char kind, const KeyEvent& event) {
    log += {kind, event.key.digit()};
    for (const double value :
         {1.0 * event.channel, 1.0 * to_ms(event.onset), 1.0 * to_ms(event.end),
          1.0 * event.tones.low.level_dbm0, 1.0 * event.tones.high.frequency_hz}) {
      log += ' ' + std::to_string(value);
    }
    log += '\n';
  }
};

inline void push(Detector& detector, std::span<const int16_t> pcm) {
  detector.push(std::as_bytes(pcm));
}

inline Recorder hear(std::span<const int16_t> pcm, const Format& format,
                     const Settings& settings = {}, const Kernels& kernels = best_kernels()) {
  Recorder recorder;
  Detector detector(format, settings, recorder, kernels);
  push(detector, pcm);
  detector.finish();
  EXPECT_EQUAL(recorder.releases.size(), recorder.presses.size());
  return recorder;
}

inline Recorder hear(const Tape& tape, const Settings& settings = {}) {
  return hear(tape.pcm(), {.rate_hz = tape.rate_hz()}, settings);
}

inline Settings with(const Limits& limits) {
  Settings settings;
  settings.limits = limits;
  return settings;
}

// The end of a tape, as the stages after the pre-detector see it.
class Excerpt {
 public:
  explicit Excerpt(const Tape& tape) {
    for (const int16_t sample : tape.pcm()) history_.append(1)[0] = sample;
  }

  [[nodiscard]] Audio audio(const Kernels& kernels = best_kernels()) const {
    return {history_, kernels, timeline_, history_.end() / kWindowHop};
  }

 private:
  History history_;
  Timeline timeline_;
};

// The number of keys of `dialled` that are not in `heard`. The test fails if `heard` differs in any
// other way, such as a wrong, doubled or invented key.
inline size_t keys_missed(std::string_view heard, std::string_view dialled) {
  size_t next = 0;
  for (const char digit : heard) {
    next = dialled.find(digit, next);
    ck_assert_msg(next != std::string_view::npos, "\"%.300s\" has a key that was not dialled",
                  std::string(heard).c_str());
    ++next;
  }
  return dialled.size() - heard.size();
}

inline Key key_of(char digit) { return Key::from_digit(digit).value_or(Key()); }

inline Settings with_sequences(std::chrono::milliseconds timeout,
                               std::string_view terminators = "") {
  Settings settings;
  settings.sequence_timeout = timeout;
  for (const char digit : terminators) settings.sequence_terminators[key_of(digit).index] = true;
  return settings;
}

inline Recorder explain(const Tape& tape, const Limits& limits = {}) {
  Settings settings = with(limits);
  settings.report_near_misses = true;
  return hear(tape, settings);
}
