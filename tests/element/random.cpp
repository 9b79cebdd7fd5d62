// Seeded random streams.
#include <algorithm>
#include <random>

#include "element_test.h"
#include "stream_script.h"

TEST(random_streams_keep_every_invariant) {
  size_t presses = 0;
  for (unsigned seed = 0; seed < 150; ++seed) {
    std::mt19937 random(seed);
    std::vector<uint8_t> script(600);
    std::generate(script.begin(), script.end(),
                  [&random] { return static_cast<uint8_t>(random()); });
    presses += run_stream_script(script);
  }
  EXPECT(presses > 200);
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
