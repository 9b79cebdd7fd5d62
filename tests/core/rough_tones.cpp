// Signal tones that speech or a lossy codec has disturbed, and notes that must not pass for them.

#include "tone_test.h"

namespace {

constexpr double kToneDbm0 = -18;

// Multiplies the audio by a gain that moves evenly, in decibels, from `first_db` to `last_db`.
Tape& ramp(Tape& tape, double from_ms, int ms, double first_db, double last_db) {
  for (int step = 0; step < ms; ++step)
    tape.scale(from_ms + step, 1, std::pow(10, std::lerp(first_db, last_db, 1.0 * step / ms) / 20));
  return tape;
}

}  // namespace

// A voice often returns to the same pitch, so one harmonic can show in most of a tone's spectra.
TEST(syllables_on_one_pitch_do_not_hide_a_fax_tone) {
  for (unsigned seed = 0; seed < 20; ++seed) {
    Tape tape = lead(seed);
    const double onset_ms = tape.length_ms();
    const double voice_hz = tape.uniform(180, 320);
    tape.signal("2100/2600").silence(500);
    for (int syllable = 0; syllable < 16; ++syllable)
      tape.add_sine(voice_hz, kToneDbm0 - 3, onset_ms + 40 + 160 * syllable, 90);
    const Names names = heard_in(tape);
    EXPECT_TEXT(names.starts, "fax-answer ");
    EXPECT(names.reported_at_ms[0] < onset_ms + 800);
  }
}

TEST(a_louder_vowel_does_not_hide_the_start_of_a_fax_tone) {
  for (unsigned seed = 0; seed < 20; ++seed) {
    Tape tape = lead(seed);
    const double onset_ms = tape.length_ms();
    tape.signal("1100/500,0/1000").add_sine(250, kToneDbm0 + 3, onset_ms - 100, 400);
    EXPECT_TEXT(tone_names_in(tape), "fax-calling ");
  }
}

// This is how Opus brings a tone back when the packet with its onset was lost.
TEST(a_tone_that_swells_is_named_when_it_is_alone) {
  for (unsigned seed = 0; seed < 20; ++seed) {
    Tape sit = lead(seed);
    const double second_tone_ms = sit.length_ms() + 330;
    sit.signal("950/330,1400/330,1800/330,0/500").scale(second_tone_ms, 160, 0.25);
    EXPECT_TEXT(tone_names_in(sit), "sit ");

    Tape beep = lead(seed);
    const double onset_ms = beep.length_ms();
    beep.signal("1400/450,0/500");
    EXPECT_TEXT(tone_names_in(beep.scale(onset_ms, 130, 0.25), "beep"), "beep ");
  }
}

TEST(one_drop_out_in_each_ring_does_not_delay_ringback) {
  for (unsigned seed = 0; seed < 20; ++seed) {
    Tape tape = lead(seed);
    const double onset_ms = tape.length_ms();
    tape.signal("425/1000,0/4000", 2);
    for (const double ring_ms : {onset_ms, onset_ms + 5000})
      tape.scale(ring_ms + tape.uniform(250, 550), tape.uniform(100, 160), 0);
    EXPECT_TEXT(tone_names_in(tape), "ringback ");
  }
}

TEST(sit_survives_a_drop_out_where_two_of_its_tones_meet) {
  for (unsigned seed = 0; seed < 40; ++seed) {
    Tape tape = lead(seed);
    const double joint_ms = tape.length_ms() + 330 * (1 + seed % 2);
    const double drop_out_ms = tape.uniform(115, 170);
    tape.signal("950/330,1400/330,1800/330,0/1000");
    tape.scale(joint_ms - tape.uniform(0, drop_out_ms), drop_out_ms, 0);
    EXPECT_TEXT(tone_names_in(tape), "sit ");
  }
}

TEST(three_rising_notes_with_pauses_are_not_sit) {
  for (const char* notes : {"950/330,0/150,1400/330,0/150,1800/330,0/1000",  // two drop-outs
                            "950/330,0/220,1400/330,1800/330,0/1000",        // too long for one
                            "950/170,0/170,1400/170,1800/170,0/1000"})       // as long as a note
    EXPECT_TEXT(tone_names_in(lead().signal(notes)), "");
}

TEST(a_pattern_of_the_user_allows_no_drop_out_where_two_tones_meet) {
  const char* pattern = "a=950/330,1400/330";
  EXPECT_TEXT(tone_names_in(lead().signal("950/330,1400/330,0/500"), pattern), "a ");
  EXPECT_TEXT(tone_names_in(lead().signal("950/330,0/150,1400/330,0/500"), pattern), "");
}

TEST(drop_outs_do_not_turn_a_quick_cadence_into_a_slow_one) {
  EXPECT_TEXT(tone_names_in(lead().signal("425/165,0/165", 20)), "congestion ");
  EXPECT_TEXT(tone_names_in(lead().signal("425/450,0/100,425/450,0/4000", 3), "a=425/1000,0/4000"),
              "");
}

// A codec may start a tone too loud, but only a note fades while other notes are playing.
TEST(a_fading_tone_is_named_alone_but_not_among_other_notes) {
  for (unsigned seed = 0; seed < 20; ++seed) {
    Tape loud_start = lead(seed);
    const double onset_ms = loud_start.length_ms();
    Tape note = loud_start.signal("1100/500,0/500");
    EXPECT_TEXT(tone_names_in(ramp(loud_start, onset_ms, 250, 8, 0)), "fax-calling ");

    ramp(note, onset_ms, 500, 0, -5).add_sine(262, kToneDbm0 - 6).add_sine(196, kToneDbm0 - 6);
    EXPECT_TEXT(tone_names_in(note), "");
  }
}

TEST(patterns_of_close_sines_match_at_any_phase) {
  for (const std::string pattern : {"2373+2437/750,0/480", "970+1006/100,0/170,970+1006/340",
                                    "295+797/440,229+331/420", "440/870,415+572/370"}) {
    for (unsigned seed = 0; seed < 20; ++seed) {
      ck_assert_msg(tone_names_in(lead(seed).signal(pattern).silence(500), "a=" + pattern) == "a ",
                    "%s with seed %u", pattern.c_str(), seed);
    }
  }
}
