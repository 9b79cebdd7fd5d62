// Seeded random streams.
#include <algorithm>
#include <random>

#include "element_test.h"
#include "stream_script.h"

TEST(random_streams_keep_every_invariant) {
  size_t presses = 0;
  for (unsigned seed = 0; seed < 300; ++seed) {
    std::mt19937 random(seed);
    std::vector<uint8_t> script(600);
    std::generate(script.begin(), script.end(),
                  [&random] { return static_cast<uint8_t>(random()); });
    presses += run_stream_script(script, seed % 2 == 0 ? kDetector : kMask);
  }
  EXPECT(presses > 400);
}

TEST(random_streams_give_each_tone_one_end) {
  size_t tones = 0;
  for (unsigned seed = 0; seed < 100; ++seed) {
    std::mt19937 random(seed);
    std::vector<uint8_t> script(600);
    std::ranges::generate(script, [&random] { return static_cast<uint8_t>(random()); });
    tones += run_stream_script(script, kTone);
  }
  EXPECT(tones > 150);
}

TEST(random_keys_inside_the_limits_come_back_exactly_however_they_are_cut) {
  for (unsigned seed = 0; seed < 40; ++seed) {
    const int rate_hz = std::array{8000, 8000, 11025, 16000, 48000}.at(seed % 5);
    Tape tape(rate_hz, seed);
    std::string keys;
    const double dbm0 = tape.uniform(-36, -10);
    for (int i = 0; i < 20; ++i) {
      keys += kAllKeys[static_cast<size_t>(tape.uniform(0, 16))];
      const double twist_db = tape.uniform(-10, 10);
      tape.dial({&keys.back(), 1},
                {tape.uniform(40, 200), tape.uniform(30, 100), dbm0 + twist_db / 2,
                 dbm0 - twist_db / 2, tape.uniform(-1.8, 1.8), tape.uniform(-1.8, 1.8)});
    }
    const std::vector<int16_t> pcm = interleave(
        {tape.add_noise(dbm0 - 30), Tape(tape).add_noise(dbm0 + tape.uniform(-20, -10))});
    const auto log_with = [&](double most_frames) {
      Rig rig(seed % 2 == 0 ? "channel=0" : "post-rejected=true sequence-timeout=80000000",
              {rate_hz, 2});
      rig.play(pcm, static_cast<size_t>(tape.uniform(most_frames / 2, most_frames)));
      rig.send_eos();
      EXPECT_TEXT(rig.digits(), keys);
      return rig.log();
    };
    EXPECT_TEXT(log_with(80), log_with(9000));
  }
}

TEST(no_way_of_stamping_whole_audio_changes_the_digits) {
  for (unsigned seed = 0; seed < 120; ++seed) {
    Tape tape(8000, seed);
    std::string keys;
    for (int i = 0; i < 10; ++i) {
      keys += kAllKeys[static_cast<size_t>(tape.uniform(0, 3))];  // so that many repeat
      tape.dial({&keys.back(), 1},
                {tape.uniform(40, 250), tape.uniform(30, 120), -18, -16, tape.uniform(-1, 1)});
    }
    const std::vector<int16_t> pcm = tape.add_noise(tape.uniform(-70, -28)).pcm();
    const double step_ms = std::array<double, 5>{4, 30, 300, 5000, 1e9}.at(seed % 5);
    const double step_chance = tape.uniform(0.05, 1);
    const double most_frames = tape.uniform(20, 600);

    Rig rig;
    double offset_ms = 1e10;
    for (size_t at = 0, frames = 0; at < pcm.size(); at += frames) {
      frames = std::min(static_cast<size_t>(tape.uniform(1, most_frames)), pcm.size() - at);
      if (tape.uniform(0, 1) < step_chance)
        offset_ms = std::abs(offset_ms + tape.uniform(-step_ms, step_ms));
      const auto timestamp =
          static_cast<GstClockTime>((offset_ms + static_cast<double>(at) / 8) * GST_MSECOND);
      rig.push(new_buffer(std::as_bytes(std::span(pcm).subspan(at, frames)),
                          tape.uniform(0, 1) < 0.05 ? GST_CLOCK_TIME_NONE : timestamp));
    }
    rig.send_eos();
    EXPECT_TEXT(rig.digits(), keys);
  }
}
