// The tone detector: its patterns, and what it names in rough audio.
#include <algorithm>

#include "common/filters/goertzel.h"
#include "tone_test.h"

namespace {

constexpr auto kPlans = std::to_array<std::pair<const char*, const char*>>({
    {"fax-calling ", "1064/430,0/3000"},
    {"fax-calling ", "1136/570,0/3400"},
    {"fax-answer ", "2114/1060"},
    {"dial ", "350+440/750"},
    {"dial ", "425/1000"},
    {"ringback ", "440+480/2000,0/4000"},
    {"ringback ", "400+450/400,0/200,400+450/400,0/2000"},
    {"ringback ", "425/1000,0/4000"},
    {"busy ", "480+620/500,0/500"},
    {"busy ", "400/375,0/375"},
    {"busy ", "425/500,0/500"},
    {"congestion ", "480+620/250,0/250"},
    {"congestion ", "400/400,0/350,400/225,0/525"},
    {"congestion ", "425/200,0/200"},
    {"sit ", "905/270,1445/395,1755/330,0/1000"},
    {"sit ", "985.2/380,1370.6/274,1776.7/380,0/1000"},
});

}  // namespace

TEST(each_built_in_tone_is_named_once_clean_faint_and_in_noise) {
  unsigned seed = 0;
  for (const auto& [name, cadence] : kPlans) {
    EXPECT_TEXT(tone_names_in(lead(++seed).signal(cadence, 4)), name);
    EXPECT_TEXT(tone_names_in(lead(++seed).signal(cadence, 4, -43).add_noise(-70)), name);
    EXPECT_TEXT(tone_names_in(lead(++seed).signal(cadence, 4).add_noise(-20)), name);
  }
}

TEST(real_tones_are_rougher_than_the_plans) {
  EXPECT_TEXT(tone_names_in(
                  lead().silence(800).add_sine(350, -30, 400).add_sine(440, -16, 400).silence(100)),
              "dial ");
  Tape overlapped = lead().signal("440+480/2000,0/4000", 2, -21);
  EXPECT_TEXT(
      tone_names_in(overlapped.add_sine(1100, -18, 1000, 500).add_sine(1100, -18, 4500, 500)),
      "fax-calling ringback ");
  EXPECT_TEXT(tone_names_in(lead().signal("1300/600,0/2000", 3)), "");

  Tape answer = lead().signal("2100/3000");
  for (size_t n = 0; n < answer.samples().size(); ++n)
    answer.samples()[n] *=
        (1 + 0.2 * std::sin(kTwoPi * 15 / 8000 * n)) * (n / 3600 % 2 == 0 ? 1 : -1);
  EXPECT_TEXT(tone_names_in(answer), "fax-answer ");

  Tape beep = lead().signal("620/180,0/300");
  EXPECT_TEXT(tone_names_in(beep.add_sine(3 * 620, -30, 307, 180), "beep"), "beep ");
}

TEST(a_tone_that_starts_too_loud_and_off_pitch_is_named_whenever_it_starts) {
  for (int start_ms = 300; start_ms < 400; start_ms += 4) {
    for (const double off_hz : {-12, 12}) {
      Tape tape = Tape().silence(start_ms + 700);
      for (int n = 0; n < 500 * 8; ++n) {
        constexpr int kRoughSamples = 50 * 8;
        const double cycles = (1100.0 * n + off_hz * std::min(n, kRoughSamples)) / 8000;
        tape.samples()[start_ms * 8 + n] =
            amplitude_of(n < kRoughSamples ? -13 : -18) * std::sin(kTwoPi * cycles);
      }
      EXPECT_TEXT(tone_names_in(tape), "fax-calling ");
    }
  }
}

TEST(one_cadence_gives_way_to_another_of_the_same_sound) {
  const Names names = heard_in(
      lead().signal("425/3000,0/800").signal("425/1000,0/4000", 2).signal("425/500,0/500", 4));
  EXPECT_TEXT(names.starts, "dial ringback busy ");
  EXPECT_NEAR(to_ms(names.spans[1].end - names.spans[1].onset), 6000, 10);
}

TEST(a_pattern_matches_within_2_percent_in_frequency_and_20_in_length) {
  const std::string alarm = "alarm=1400/100,0/100,2300/100";
  for (unsigned seed = 0; seed < 12; ++seed) {
    for (const char* inside :
         {"1375/100,0/100,2340/100", "1400/84,0/116,2300/84", "1400/116,0/84,2300/900"})
      EXPECT_TEXT(tone_names_in(lead(seed).signal(inside), alarm), "alarm ");
    for (const char* outside :
         {"1432/100,0/100,2300/100", "1400/100,0/100,2248/100", "1400/75,0/100,2300/100",
          "1400/125,0/100,2300/100", "1400/100,0/125,2300/100", "1400/100,0/75,2300/100",
          "1400/100,0/100,2300/75", "2300/100,0/100,1400/100"})
      EXPECT_TEXT(tone_names_in(lead(seed).signal(outside), alarm), "");
  }
}

TEST(any_pattern_matches_its_own_sound) {
  for (unsigned seed = 0; seed < 100; ++seed) {
    Tape tape = lead(seed);
    std::string pattern;
    bool was_silent = true;
    for (unsigned segment = 0; segment <= seed % 8; ++segment) {
      was_silent = !was_silent && tape.uniform(0, 1) < 0.5;
      const auto hz = static_cast<int>(tape.uniform(300, 1200)) + 1300 * (segment % 2);
      if (segment > 0) pattern += ',';
      pattern += std::to_string(was_silent ? 0 : hz);
      if (!was_silent && tape.uniform(0, 1) < 0.3)
        pattern.append("+").append(std::to_string(hz + static_cast<int>(tape.uniform(110, 300))));
      pattern.append("/").append(
          std::to_string(static_cast<int>(60 * std::pow(20, tape.uniform(0, 1)))));
    }
    const std::string names = tone_names_in(tape.signal(pattern).silence(100).add_noise(-45),
                                            std::string("own=").append(pattern));
    ck_assert_msg(names == "own ", "%s gives \"%s\"", pattern.c_str(), names.c_str());
  }
}

TEST(keys_noise_and_decaying_notes_are_not_named) {
  const std::string all = std::string(kDefaultTones) + ";beep";
  EXPECT_TEXT(
      tone_names_in(lead().dial(kAllKeys, {400, 400}).dial(kAllKeys, {400, 400, -12, -18}), all),
      "");
  EXPECT_TEXT(tone_names_in(lead().silence(60000).add_noise(-15), all), "");
  Tape note = lead().signal("1108/3000");
  for (int ms = 0; ms < 3000; ++ms) note.scale(307 + ms, 1, std::pow(0.5, ms / 500.0));
  EXPECT_TEXT(tone_names_in(note, all), "");
}

TEST(a_bad_entry_is_quoted_with_its_fault_and_leaves_nothing_behind) {
  for (const auto& [entry, fault] :
       {std::pair{"bussy", "neither"},
        {"=400/100", "name"},
        {"a=", "plain numbers"},
        {"a=400/", "plain numbers"},
        {"a=400/100,", "plain numbers"},
        {"a=400,0/100", "must be the last"},
        {"a=400*5/500", "modulation"},
        {"a=400*25*2/500", "plain numbers"},
        {"a=400*25/50", "or 80"},
        {"a=-400/100", "plain numbers"},
        {"a=4e2/100", "plain numbers"},
        {"a=400+500+600+700/100", "at most three"},
        {"a=400/0", "at least 40 ms"},
        {"a=400/99999999999999999999999999999999999999999999", "at most 60000"},
        {"a=4000/100", "frequency"},
        {"a=0+400/100", "frequency"},
        {"a=400+405/500", "apart"},
        {"a=0/100", "no tone"},
        {"a=500-400/100", "lesser"},
        {"a=400/50,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0", "16 segments"}}) {
    const TonePlan plan = parse_tones(std::string(" fax-answer ;;") + entry);
    EXPECT(plan.complaints.size() == 1 && plan.sounds.size() == 1 && plan.names.size() == 1);
    ck_assert_msg(plan.complaints[0].starts_with(std::string("\"") + entry + '"') &&
                      plan.complaints[0].find(fault) != std::string::npos,
                  "%s", plan.complaints[0].c_str());
  }
  const TonePlan oversized = parse_tones(repeated("a=400/100;", 100000));
  EXPECT(oversized.patterns.size() == 32 && oversized.complaints.size() == 1);
  const TonePlan all_bad = parse_tones(repeated("bussy;", 100000));
  EXPECT(all_bad.complaints.size() == 33 && all_bad.complaints.back().ends_with("were not read"));
}

TEST(a_tuned_filter_is_the_textbook_one) {
  const Tape tape = Tape().silence(128).add_sine(1234, -10).add_noise(-20);
  const std::vector<int16_t> pcm = tape.pcm();
  const Excerpt excerpt(tape);
  for (const float hz : {100.F, 500.F, 1234.F, 3400.F}) {
    Goertzel textbook(hz, 8000);
    for (int n = 0; n < 256; ++n) textbook.push(hann_weight(n, 256) * pcm[64 + n]);
    for (const Kernels* kernels : supported_kernels()) {
      const float power = TunedFilter(hz, *kernels).run(excerpt.audio().history, 64).power();
      EXPECT_NEAR(std::sqrt(power), std::sqrt(textbook.power()), 1);
    }
  }
}

TEST(the_fine_spectrum_is_the_textbook_one) {
  const Tape tape = Tape().silence(200).add_sine(1234, -10).add_noise(-20);
  const std::vector<int16_t> pcm = tape.pcm();
  History history;
  for (const int16_t sample : pcm) history.append(1)[0] = sample;
  for (const Kernels* kernels : supported_kernels()) {
    for (const int length : {64, 256, 1001, 1408}) {
      FineSpectrum spectrum{};
      kernels->fine_spectrum(history, 77, length, spectrum);
      for (int bin = 0; bin < FineSpectrum::kBins; ++bin) {
        Goertzel textbook((bin + 0.5) * FineSpectrum::kBinHz, 8000);
        for (int n = 0; n < length; ++n) textbook.push(hann_weight(n, length) * pcm[77 + n]);
        const double bins_per_sine = 1.5 * FineSpectrum::kTransformLength / length;
        EXPECT_NEAR(std::sqrt(spectrum.power[bin] * bins_per_sine), std::sqrt(textbook.power()), 2);
      }
    }
  }
}
