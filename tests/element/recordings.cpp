// Real speech and hold music, from Asterisk's English prompts and its music on hold.
//
// The networks are trained on these same recordings. So these tests catch regressions, but say
// nothing about audio that is new to the detector. `tools/dev bench talk-off` measures that.
#include <numeric>

#include "element_test.h"
#include "sounds.h"

TEST(training_speech_gives_no_digit_and_few_near_misses) {
  Rig rig("post-rejected=true");
  rig.play(recorded_speech(), 8000);
  const GstClockTime minutes = rig.next_timestamp / GST_SECOND / 60;
  EXPECT(minutes >= 15);
  EXPECT_TEXT(rig.digits(), "");
  EXPECT(rig.messages.size() < minutes);
}

TEST(training_music_gives_no_digit) {
  Rig rig;
  rig.play(recorded_music(), 8000);
  EXPECT(rig.next_timestamp / GST_SECOND / 60 >= 15);
  EXPECT_TEXT(rig.digits(), "");
}

TEST(the_mask_changes_little_of_training_speech_and_music) {
  for (const auto& [pcm, most_percent] :
       {std::pair{recorded_speech(), 0.05}, {recorded_music(), 0.2}}) {
    Rig rig("", {}, kMask);
    rig.play(pcm, 8000);
    rig.send_eos();
    const std::vector<int16_t> out = rig.take_samples();
    EXPECT_EQUAL(out.size(), pcm.size());
    const auto changed = std::inner_product(pcm.begin(), pcm.end(), out.begin(), 0.0, std::plus(),
                                            std::not_equal_to());
    EXPECT_NEAR(100 * changed / static_cast<double>(pcm.size()), 0, most_percent);
  }
}

TEST(keys_10_db_above_real_speech_and_music_are_heard) {
  for (const std::vector<int16_t>& background : {recorded_speech(), recorded_music()}) {
    const std::string keys = repeated(kAllKeys, 4);
    EXPECT_TEXT(digits_in(Tape().dial(keys, {80, 300, -20, -20}).add(background, -27)), keys);
  }
}

TEST(no_tone_is_named_in_speech_or_hold_music) {
  for (const std::vector<int16_t>& sound : {recorded_speech(), recorded_music()}) {
    Rig rig("", {}, kTone);
    rig.play(sound, 8000);
    EXPECT_TEXT(rig.log(), "");
  }
}
