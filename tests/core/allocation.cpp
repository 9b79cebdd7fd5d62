// The detector allocates when it is made and never again. A program of its own, as it replaces new.
#include <cstdlib>
#include <new>

#include "core_test.h"
#include "tones/tone_detector.h"

namespace {

size_t allocations = 0;
size_t bytes_allocated = 0;

void* counted(size_t size, size_t alignment) {
  ++allocations;
  bytes_allocated += size;
#ifdef _WIN32
  void* memory = _aligned_malloc(size + 1, alignment);
#else
  void* memory = std::aligned_alloc(alignment, (size / alignment + 1) * alignment);
#endif
  if (memory == nullptr) std::abort();
  return memory;
}

void release(void* memory) {
#ifdef _WIN32
  _aligned_free(memory);
#else
  std::free(memory);
#endif
}

struct Counter final : Listener {
  void on_press(const KeyEvent& /*event*/) override { ++presses; }
  void on_release(const KeyEvent& /*event*/) override {}
  void on_near_miss(const KeyEvent& /*event*/, Rejection /*reason*/) override {}
  void on_sequence(const SequenceEvent& /*event*/) override {}
  uint64_t stamp(Samples /*onset*/, Samples /*stepped*/) override { return 0; }

  int presses = 0;
};

size_t bytes_to_make(const Format& format) {
  Counter counter;
  const size_t before = bytes_allocated;
  const Detector detector(format, {}, counter);
  return bytes_allocated - before;
}

}  // namespace

[[gnu::noinline]] void* operator new(size_t size) {
  return counted(size, alignof(std::max_align_t));
}
[[gnu::noinline]] void* operator new(size_t size, std::align_val_t alignment) {
  return counted(size, static_cast<size_t>(alignment));
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { release(memory); }
[[gnu::noinline]] void operator delete(void* memory, size_t /*size*/) noexcept { release(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::align_val_t /*alignment*/) noexcept {
  release(memory);
}
[[gnu::noinline]] void operator delete(void* memory, size_t /*size*/,
                                       std::align_val_t /*alignment*/) noexcept {
  release(memory);
}

TEST(nothing_is_allocated_after_construction) {
  for (const int rate_hz : {8000, 44100}) {
    const std::vector<int16_t> pcm =
        Tape(rate_hz).dial("12#").dial("3", {.ms = 22}).add_noise(-30).pcm();
    Settings settings;
    settings.report_near_misses = true;
    settings.sequence_timeout = 100ms;
    Counter counter;
    Detector detector({.rate_hz = rate_hz}, settings, counter);
    const size_t before = allocations;
    push(detector, pcm);
    detector.push_hole(1000000);
    detector.configure({});
    push(detector, pcm);
    detector.finish();
    const size_t after = allocations;
    EXPECT(before > 0);
    EXPECT_EQUAL(after, before);
    EXPECT_EQUAL(counter.presses, 6);
  }
}

TEST(a_channel_takes_at_most_12_kb_at_8_khz) {
  EXPECT(bytes_to_make({.channels = 64}) / 64 <= 12000);
}

TEST(detectors_share_their_resampling_tables) {
  const size_t alone = bytes_to_make({.rate_hz = 44100});
  Counter counter;
  const Detector other({.rate_hz = 44100}, {}, counter);
  EXPECT(bytes_to_make({.rate_hz = 44100}) < alone / 4);
}

TEST(the_tone_detector_allocates_only_for_a_new_plan) {
  struct ToneCounter final : ToneListener {
    bool on_tone(const ToneEvent& /*event*/) override { return ++starts > 0; }
    void on_tone_end(const ToneEvent& /*event*/) override {}
    uint64_t stamp(Samples /*onset*/, Samples /*stepped*/) override { return 0; }

    int starts = 0;
  } counter;
  Tape tape = Tape().signal("425/500,0/500", 3).signal("700/200,0/400", 30);
  const std::vector<int16_t> pcm = tape.signal("1000/400,0/500").pcm();
  const auto plan = std::make_shared<TonePlan>(parse_tones("busy;unknown"));
  const size_t bytes_before = bytes_allocated;
  ToneDetector detector({}, counter);
  detector.configure({}, plan);
  EXPECT(bytes_allocated - bytes_before <= 20000);

  const size_t before = allocations;
  detector.push(std::as_bytes(std::span(pcm)));
  detector.push_hole(1000000);
  detector.finish();
  const size_t after = allocations;
  EXPECT_EQUAL(after, before);
  EXPECT_EQUAL(counter.starts, 2);
}
