// The tone detector on an outgoing call: countries, distortion, voicemail and unknown tones.
#include <set>

#include "tone_test.h"
#include "tones/plan/countries.h"

namespace {

constexpr const char* kWithUnknown =
    "fax-calling;fax-answer;dial;ringback;busy;congestion;sit;unknown";

struct CountryTone {
  std::string country;
  std::string name;
  std::string pattern;
};

std::vector<CountryTone> all_country_tones() {
  std::vector<CountryTone> all;
  for (const tones::Country& country : tones::all_countries()) {
    for (const auto& [name, pattern] : {std::pair{"dial", country.dial},
                                        {"ringback", country.ringback},
                                        {"busy", country.busy},
                                        {"congestion", country.congestion},
                                        {"sit", country.sit}}) {
      // Where congestion sounds just like busy, it is called busy.
      const bool is_busy = std::string_view(pattern) == country.busy;
      if (*pattern != '\0') all.push_back({country.code, is_busy ? "busy" : name, pattern});
    }
  }
  return all;
}

// Syllables of a voice that glides, with four harmonics.
Tape with_greeting(Tape tape) {
  for (int syllable = 0; syllable < 8; ++syllable) {
    const double hz = tape.uniform(110, 220);
    for (int n = 0; n < 1400; ++n) {
      const double radians = kTwoPi * hz * n / 8000 * (1 + n / 9000.0);
      const double level = amplitude_of(-22) * std::sin(kTwoPi * n / 2800);
      tape.samples().push_back(level * (std::sin(radians) + std::sin(2 * radians) +
                                        std::sin(3 * radians) + std::sin(4 * radians)));
    }
    tape.silence(110);
  }
  return tape;
}

}  // namespace

TEST(each_tone_of_each_country_is_named_once_when_the_country_is_set) {
  unsigned seed = 0;
  for (const auto& [country, name, pattern] : all_country_tones()) {
    const std::string names =
        tone_names_in(playing(lead(++seed), pattern, 6500), kWithUnknown, country);
    ck_assert_msg(names == name + ' ', "%s %s gives \"%s\"", country.c_str(), pattern.c_str(),
                  names.c_str());
  }
}

TEST(a_tone_that_follows_another_of_its_country_gets_its_own_name) {
  const std::vector<CountryTone> all = all_country_tones();
  std::set<std::pair<std::string, std::string>> played;
  for (const CountryTone& first : all) {
    for (const CountryTone& second : all) {
      if (first.country != second.country || first.name == second.name ||
          !played.emplace(first.pattern, second.pattern).second)
        continue;
      Tape call = playing(lead(played.size()), first.pattern, 6500);
      call = playing(call.silence(call.uniform(0, 1000)), second.pattern, 6500);
      const std::string names = tone_names_in(call, kWithUnknown, first.country);
      ck_assert_msg(names == first.name + ' ' + second.name + ' ', "%s %s then %s gives \"%s\"",
                    first.country.c_str(), first.name.c_str(), second.name.c_str(), names.c_str());
    }
  }
}

TEST(busy_is_named_as_soon_after_ringing_as_it_is_alone_whatever_the_gap) {
  for (const char* country : {"", "de"}) {
    for (int gap_ms = 300; gap_ms < 6000; gap_ms += 300) {
      Tape call = lead(gap_ms).signal("425/1000,0/4000,425/1000").silence(gap_ms);
      const double busy_onset_ms = call.length_ms();
      const Names names = heard_in(call.signal("425/460,0/460", 4), kDefaultTones, country);
      EXPECT_TEXT(names.starts, "ringback busy ");
      EXPECT(names.reported_at_ms[1] < busy_onset_ms + 1520);
      EXPECT(to_ms(names.spans[0].end) < busy_onset_ms - gap_ms + 10);
    }
  }
}

TEST(one_spoilt_or_cut_burst_does_not_rename_a_british_tone) {
  for (int ms = 60; ms < 375; ms += 20) {
    const std::string burst = "400/" + std::to_string(ms);
    EXPECT_TEXT(tone_names_in(lead(ms).signal("400/375,0/375", 4).signal(burst).silence(1500)),
                "busy ");
  }
  const char* cycle = "400/400,0/350,400/225,0/525";
  Tape spoilt = lead().signal(cycle, 2).signal("400/400,0/350,400/330,0/420").signal(cycle, 2);
  EXPECT_TEXT(tone_names_in(spoilt), "congestion ");
}

TEST(with_no_country_all_ringing_is_ringback_and_all_busy_tones_are_busy_or_congestion) {
  std::vector<std::string> played;
  for (const auto& [country, name, pattern] : all_country_tones()) {
    const bool needs_country =
        name == "sit" || (name == "dial" && pattern.find('/') < pattern.size());
    if (needs_country || std::ranges::count(played, pattern) > 0) continue;
    played.push_back(pattern);
    const std::string names =
        tone_names_in(playing(lead(played.size()), pattern, 6500), kWithUnknown);
    const bool is_refusal = name == "busy" || name == "congestion";
    ck_assert_msg(is_refusal ? names == "busy " || names == "congestion " : names == name + ' ',
                  "%s %s gives \"%s\"", country.c_str(), pattern.c_str(), names.c_str());
  }
}

TEST(the_commoner_meaning_wins_unless_the_country_says_otherwise) {
  const Tape quick = playing(lead(), "425/200,0/200", 3000);
  EXPECT_TEXT(tone_names_in(quick), "congestion ");
  for (const char* spain : {"es", "ES"})
    EXPECT_TEXT(tone_names_in(quick, kDefaultTones, spain), "busy ");
  EXPECT_TEXT(tone_names_in(quick, kDefaultTones, "sa"),
              "congestion ");  // which has none of its own
  EXPECT_TEXT(tone_names_in(playing(lead(), "425/300,0/300", 3000)), "busy ");
  EXPECT(tones::find_country("UK") == tones::find_country("gb") && is_known_country("uk"));
  EXPECT(!is_known_country("") && !is_known_country("gbr"));
}

TEST(cadences_between_the_national_ones_are_named) {
  for (const auto& [pattern, name] :
       {std::pair{"460/360,0/360", "busy "},
        {"410/620,0/480", "busy "},
        {"480+620/650,0/400", "busy "},
        {"445/180,0/220", "congestion "},
        {"435/1300,0/2600", "ringback "},
        {"392+408/1000,0/2000", "ringback "},
        {"400+425+450/400,0/200,400+425+450/400,0/2000", "ringback "}})
    EXPECT_TEXT(tone_names_in(playing(lead(), pattern, 6000)), name);
}

TEST(any_blend_of_two_national_busy_or_congestion_cadences_is_named_once) {
  // The outermost of the national cadences, as the times on and off.
  constexpr auto kCorners = std::to_array<std::pair<double, double>>(
      {{165, 165}, {300, 200}, {750, 750}, {250, 750}, {250, 250}, {300, 400}});
  for (unsigned seed = 0; seed < 360; ++seed) {
    Tape tape = lead(seed);
    const auto [first_on, first_off] = kCorners[seed % kCorners.size()];
    const auto [second_on, second_off] = kCorners[seed / kCorners.size() % kCorners.size()];
    const double blend = tape.uniform(0, 1);
    const double on_ms = std::lerp(first_on, second_on, blend);
    const double off_ms = std::lerp(first_off, second_off, blend);
    const bool is_pair = tape.uniform(0, 1) < 0.3;
    const std::string pattern = (is_pair ? "480+620" : std::to_string(tape.uniform(400, 460))) +
                                '/' + std::to_string(on_ms) + ",0/" + std::to_string(off_ms);
    const std::string names = tone_names_in(playing(tape, pattern, 5000), kWithUnknown);
    ck_assert_msg(names == "busy " || names == "congestion ", "%s gives \"%s\"", pattern.c_str(),
                  names.c_str());
  }
}

TEST(a_cadence_on_the_border_of_busy_and_congestion_keeps_its_first_name) {
  for (unsigned seed = 0; seed < 40; ++seed) {
    Tape tape = lead(seed);
    const double on_ms = tape.uniform(265, 300);
    for (int cycle = 0; cycle < 20; ++cycle)
      tape.signal("425/" + std::to_string(on_ms + tape.uniform(-8, 8))).silence(on_ms);
    const std::string names = tone_names_in(tape);
    ck_assert_msg(names == "busy " || names == "congestion ", "%f ms gives \"%s\"", on_ms,
                  names.c_str());
  }
  EXPECT_TEXT(tone_names_in(lead().signal("440/330,0/330", 5).signal("440/250,0/250", 8)),
              "busy congestion ");
}

TEST(a_pattern_does_not_match_while_the_next_burst_cuts_its_last_pause_short) {
  for (const std::string sound : {"700", "440+480"})
    for (int pause_ms = 200; pause_ms < 600; pause_ms += 20) {
      // The audio ends in a burst, so that no pause is longer than the others.
      const Tape tape = lead(pause_ms)
                            .signal(sound + "/300,0/" + std::to_string(pause_ms), 4)
                            .signal(sound + "/1000");
      const std::string names = tone_names_in(tape, "slow=" + sound + "/300,0/500");
      if (pause_ms <= 340) EXPECT_TEXT(names, "");
      if (pause_ms >= 420) EXPECT_TEXT(names, "slow ");
    }
}

TEST(close_notes_that_fade_and_swell_again_are_not_a_modulated_dial_tone) {
  for (const double period_ms : {600, 800, 1200}) {
    Tape chord = Tape().signal("400+425/4000");
    for (size_t n = 0; n < chord.samples().size(); ++n) {
      const double dip_db = 9 * (1 - std::cos(kTwoPi * static_cast<double>(n) / 8 / period_ms));
      chord.samples()[n] *= std::pow(10, -dip_db / 20);
    }
    Tape tape = lead();
    tape.samples().insert(tape.samples().end(), chord.samples().begin(), chord.samples().end());
    EXPECT_TEXT(tone_names_in(tape), "");
  }
}

TEST(a_dial_tone_may_have_any_carrier_and_modulation_between_the_national_ones) {
  for (int carrier_hz = 400; carrier_hz <= 425; carrier_hz += 5) {
    for (int modulation_hz = 15; modulation_hz <= 50; modulation_hz += 7) {
      const std::string pattern = std::to_string(carrier_hz) + '*' + std::to_string(modulation_hz);
      const std::string names = tone_names_in(playing(lead(carrier_hz), pattern, 3500));
      ck_assert_msg(names == "dial ", "%s gives \"%s\"", pattern.c_str(), names.c_str());
    }
  }
}

// The limits are those of release 1.2.0, counted from the onset.
TEST(the_commonest_tones_are_named_early_at_any_alignment) {
  for (const auto& [pattern, ms] : {std::pair{"350+440", 720},
                                    {"425", 1950},
                                    {"2100", 670},
                                    {"1100/500,0/500", 640},
                                    {"440+480/2000,0/500", 2150},
                                    {"400+450/400,0/200,400+450/400,0/1000", 1420},
                                    {"480+620/500,0/500", 1640},
                                    {"425/500,0/500", 1620},
                                    {"425/250,0/250", 1370}}) {
    for (unsigned seed = 0; seed < 13; ++seed) {
      const Names names = heard_in(playing(lead(seed), pattern, 2000));
      ck_assert_msg(!names.starts.empty() && names.reported_at_ms[0] <= lead(seed).length_ms() + ms,
                    "%s is late with seed %u", pattern, seed);
    }
  }
}

TEST(clipping_dc_and_hum_change_no_name) {
  for (const auto& [pattern, name] : {std::pair{"425", "dial "},
                                      {"425/480,0/480", "busy "},
                                      {"480+620/500,0/500", "busy "},
                                      {"440/1500,0/3500", "ringback "},
                                      {"950/330,1400/330,1800/330,0/1000", "sit "}}) {
    Tape clipped = playing(lead(), pattern, 5500);
    Tape offset = clipped;
    EXPECT_TEXT(tone_names_in(Tape(clipped).add_sine(50, -12)), name);
    for (double& sample : clipped.samples()) sample = std::clamp(6 * sample, -3000.0, 3000.0);
    for (double& sample : offset.samples()) sample += 8000;
    EXPECT_TEXT(tone_names_in(clipped) + tone_names_in(offset), repeated(name, 2));
  }
}

TEST(a_faint_echo_on_the_same_channel_changes_no_name) {
  unsigned seed = 0;
  for (const auto& [pattern, name] : {std::pair{"480+620/500,0/500", "busy "},
                                      {"425/240,0/240", "congestion "},
                                      {"425/1000,0/4000", "ringback "},
                                      {"400+450/400,0/200,400+450/400,0/2000", "ringback "}}) {
    for (int delay_ms = 40; delay_ms < 600; delay_ms += 60) {
      Tape tape = playing(lead(++seed), pattern, 6000).silence(500);
      tape.add_echo(delay_ms, tape.uniform(-26, -20));
      const std::string names = tone_names_in(tape, kWithUnknown);
      ck_assert_msg(names == name, "%s with an echo after %d ms gives \"%s\"", pattern, delay_ms,
                    names.c_str());
    }
  }
}

TEST(an_echo_on_another_channel_is_the_same_tone_and_another_call_is_not) {
  const auto channel = [](double delay_ms, double dbm0) {
    return Tape().silence(300 + delay_ms).signal("2100/2000,0/500", 1, dbm0);
  };
  for (const double delay_ms : {0, 120, 350})
    EXPECT_TEXT(heard_on({channel(delay_ms, -30), channel(0, -15)}).starts, "fax-answer ");
  EXPECT_TEXT(heard_on({channel(350, -15), channel(0, -15)}).starts, "fax-answer fax-answer ");
}

TEST(the_lines_of_indications_conf_match_their_own_sound) {
  for (const auto& [pattern, sound] :
       {std::pair{"400*25", "400*25"},
        {"600*120", "600*120"},
        {"400+15/1000,0/2000", "400*15/1000,0/2000"},
        {"350+375+400", "350+375+400"},
        {"!425/100,!0/100,!425/100,!0/100,425", "425/100,0/100,425/100,0/100,425"},
        {"425/650,0/25", "425/650,0/25"},
        {"425/300,0/25,425/300,0/25", "425/300,0/25"},
        {"413+438/100,0/40", "413+438/100,0/40"},
        {"420/40,0/1960", "420/40,0/1960"},
        {"470/400,425/400", "470/400,425/400"},
        {"950/330,0/15,1400/330,0/15,1800/330,0", "950/330,0/15,1400/330,0/15,1800/330,0"},
        {"697+1209/100,697+1336/100,770+1336/100", "697+1209/100,697+1336/100,770+1336/100,0"}}) {
    const std::string names =
        tone_names_in(playing(lead(), sound, 2500), std::string("a=") + pattern);
    ck_assert_msg(names == "a ", "%s gives \"%s\"", pattern, names.c_str());
  }
  const std::string sixteen = repeated("500/80,0/80,", 7) + "900/80,0/80";
  EXPECT_TEXT(tone_names_in(playing(lead(), sixteen, 1), "a=" + sixteen), "a ");
}

TEST(a_pattern_does_not_match_a_sound_that_is_only_like_it) {
  for (const auto& [pattern, sound] : {std::pair{"400*25", "400"},
                                       {"400*25", "400*50"},
                                       {"400", "400*25"},
                                       {"350+375+400", "350+400"},
                                       {"425", "425/1900,0"},
                                       {"425/300,0/25,425/300", "425"}})
    EXPECT_TEXT(tone_names_in(playing(lead(), sound, 2500), std::string("a=") + pattern), "");
}

TEST(the_beep_after_a_greeting_is_voicemail_once_and_in_time) {
  for (unsigned seed = 0; seed < 40; ++seed) {
    Tape call = with_greeting(lead(seed).signal("425/1000,0/4000,425/1000,0/600"));
    const double hz = seed < 30 ? 400 + 18 * seed : 40 * seed;
    const double ms = call.uniform(180, hz < 490 ? 700 : 1200);
    const double start_ms = call.silence(call.uniform(0, 1000)).length_ms();
    call.silence(ms + 1500).add_sine(hz, -15, start_ms, ms);
    for (int step = 0; seed % 2 == 1 && step < ms; ++step)  // a fade of 12 dB
      call.scale(start_ms + step, 1, std::pow(0.25, step / ms));
    const Names names = heard_in(call.add_noise(-50), "ringback;busy;voicemail");
    ck_assert_msg(names.starts == "ringback voicemail ", "%g Hz gives %s", hz,
                  names.starts.c_str());
    EXPECT(names.reported_at_ms[1] <= start_ms + ms + (hz < 490 ? 1200 : 250));
  }
}

TEST(no_burst_of_any_countrys_tones_is_voicemail) {
  std::vector<std::string> played;
  std::vector<CountryTone> all = all_country_tones();
  all.push_back({"", "sit", "950/330,1400/330,1800/330,0/1000"});
  all.push_back({"", "sit", "913.8/274,0/30,1370.6/274,0/30,1776.7/380,0/1000"});
  for (const auto& [country, name, pattern] : all) {
    if (std::ranges::count(played, pattern) > 0) continue;
    played.push_back(pattern);
    const Tape call = playing(with_greeting(lead(played.size())), pattern, 2500).silence(1500);
    ck_assert_msg(tone_names_in(call, "voicemail").empty(), "%s is voicemail", pattern.c_str());
  }
}

TEST(a_ring_that_an_answer_cuts_short_is_not_voicemail) {
  const Tape call = with_greeting(lead().signal("425/1000,0/4000,425/300,0/300").add_noise(-40));
  EXPECT_TEXT(tone_names_in(call, "voicemail"), "");
  for (unsigned seed = 0; seed < 10; ++seed) {
    const std::string cut_ring = "425/" + std::to_string(200 + 55 * seed);
    // An announcement comes before the only ring, and the person speaks at once.
    const Tape first_ring = with_greeting(with_greeting(lead(seed)).signal(cut_ring).silence(300));
    EXPECT_TEXT(tone_names_in(first_ring, "voicemail"), "");
    // An announcement comes before the third ring, and the person says nothing.
    Tape later_ring =
        with_greeting(lead(seed).signal("425/1000,0/4000,425/1000,0/800")).silence(900);
    EXPECT_TEXT(tone_names_in(later_ring.signal(cut_ring).silence(2000), "voicemail"), "");
  }
}

TEST(a_beep_belongs_to_no_other_tone) {
  EXPECT_TEXT(tone_names_in(lead().signal("425/1000,0/4000", 3), "ringback;beep"),
              "beep ringback ");
  EXPECT_TEXT(tone_names_in(lead().signal("950/330,1400/330,1800/330,0/500"), "beep"), "");
  EXPECT_TEXT(tone_names_in(lead().signal("1000/330,220/100,0/500"), "beep"), "beep ");  // a voice
  EXPECT_TEXT(tone_names_in(lead().signal("950/330,0/300,1400/330,0/300"), "beep"), "beep beep ");
}

TEST(an_unknown_tone_is_reported_once_with_a_pattern_that_matches_it) {
  for (const char* sound : {"700/300,0/600", "620+2400/850,0/210", "1300", "600*20", "500+700+900",
                            "800/200,0/200,800/500,0/900", "600/400,900/400", "425/150,0/2000"}) {
    const Tape tape = playing(lead(), sound, 7000);
    const Names names = heard_in(tape, kWithUnknown);
    ck_assert_msg(names.starts == "unknown ", "%s gives \"%s\"", sound, names.starts.c_str());
    ck_assert_msg(tone_names_in(tape, "a=" + names.pattern + ";unknown") == "a ",
                  "%s is written as %s", sound, names.pattern.c_str());
  }
  EXPECT_TEXT(heard_in(playing(lead(), "1300", 2500), "unknown").pattern, "1300");
}

TEST(a_pattern_that_ends_in_an_endless_pause_does_not_hold_back_later_tones) {
  const Tape tape = lead().signal("700/300,0/5000,1500/4000").silence(500);
  EXPECT_TEXT(tone_names_in(tape, "x=700/300,0;unknown"), "x unknown ");
}

TEST(keys_and_short_tones_are_not_unknown) {
  EXPECT_TEXT(tone_names_in(lead().dial("55555", {300, 300}).dial("1", {3000}), "unknown"), "");
  EXPECT_TEXT(tone_names_in(lead().signal("1300/1900,0/500,700/300,0/300,700/300"), "unknown"), "");
}

TEST(a_steady_tone_that_is_turned_down_is_named_once) {
  for (const auto& [sound, name] :
       {std::pair{"425", "dial "}, {"350+440", "dial "}, {"2100", "fax-answer "}}) {
    for (int drop_db = 6; drop_db <= 21; drop_db += 3) {
      Tape tape = lead(drop_db).signal(sound + std::string("/6000")).silence(500);
      tape.scale(3000, 4000, std::pow(10, -drop_db / 20.0));
      const Names names = heard_in(tape);
      EXPECT_TEXT(names.starts, name);
      EXPECT_NEAR(to_ms(names.spans[0].end - names.spans[0].onset), 6000, 100);
    }
  }
}

TEST(a_dial_tone_outlasts_a_drop_out) {
  for (const char* sound : {"425/2500,0/240,425/2500", "350+440/1000,0/150,350+440/1000"})
    EXPECT_TEXT(tone_names_in(lead().signal(sound).silence(500)), "dial ");
}
