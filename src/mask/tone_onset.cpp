#include "mask/tone_onset.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "common/keypad.h"
#include "keys/features/measurement.h"
#include "mask/in_band.h"
#include "mask/weaker_tone.h"

namespace dtmf {
namespace {

// ---- The onset

// The tone must be 20 dB above the sound four blocks (48 ms) earlier. For that earlier sound,
// is_tone_onset() takes the loudest filter, and suspect_at_tone_onset() the whole in-band power.
constexpr float kToneOnsetRatio = 100;
constexpr int kBlocksBeforeOnset = 4;

// While a number is being dialled, 6 dB will do.
constexpr float kOnsetRatioWhileDialling = 4;

// The tone has stopped rising: its power in the last two blocks differs by less than 1.5 dB. That
// rules out most syllables. A codec makes the level waver, so 4 dB is allowed if there is a second
// tone within 12 dB.
constexpr float kLevelToneRatio = 1.4F;
constexpr float kLevelPairRatio = 2.5F;
constexpr float kSecondToneRatio = 16;

// The strongest row and column have at least this share of the power in the eight filters, even if
// a mistuned tone spills into its neighbour.
constexpr float kLeastFilterShare = 0.5F;

// A tone under one quantisation step is rounding noise.
constexpr float kFaintestTonePower = 1;

// A window this much earlier than the one at the onset holds nothing of the tone.
constexpr int kWindowsClearOfOnset = kWindowLength / 2 / kWindowHop;

// ---- The kinds of key

// What was measured after an onset.
struct OnsetSound {
  const Spectrum& spectrum;
  Tone louder;
  WeakerTone weaker;
  float twist_db;  // the louder tone over the weaker
  float share;     // both tones and the louder one's third harmonic, over the in-band power
};

// The limits within which a sound is taken for one kind of damaged key. A real key has one fault at
// a time, whereas a voice or a musical note differs from a key in many ways at once. So each kind
// allows one fault, and is strict about the others.
struct KeyKind {
  float least_steadiness_db;  // the louder tone's tone-to-residual ratio
  float most_louder_offset_percent;
  float most_weaker_offset_percent;
  float least_prominence_db;  // of the weaker tone, as in weaker_tone.h
  float most_twist_db;
  float least_share;
};

// One tone is far weaker than the other. It is barely above the hiss, so its frequency is measured
// only roughly. The louder tone must be within the 1.8 % that ITU-T Q.23 allows a keypad, but a
// room's reverberation may have made it a little unsteady.
constexpr KeyKind kLopsided{.least_steadiness_db = 20,
                            .most_louder_offset_percent = 1.8F,
                            .most_weaker_offset_percent = 3,
                            .least_prominence_db = 10,
                            .most_twist_db = 42,
                            .least_share = 0.95F};

// Hard or one-sided clipping adds many more harmonics and sum and difference tones. It leaves the
// key's own tones steady and at their exact frequencies.
constexpr KeyKind kClipped{.least_steadiness_db = 33,
                           .most_louder_offset_percent = 1,
                           .most_weaker_offset_percent = 1,
                           .least_prominence_db = 10,
                           .most_twist_db = 32,
                           .least_share = 0.75F};

// Two clean oscillators, anywhere up to halfway to the next DTMF frequency.
constexpr KeyKind kMistuned{.least_steadiness_db = 30,
                            .most_louder_offset_percent = 5,
                            .most_weaker_offset_percent = 5,
                            .least_prominence_db = 20,
                            .most_twist_db = 26,
                            .least_share = 0.95F};

// A speech codec makes a key unsteady, but leaves two similar tones near the right frequencies.
constexpr KeyKind kGarbled{.least_steadiness_db = 4,
                           .most_louder_offset_percent = 1.8F,
                           .most_weaker_offset_percent = 1.8F,
                           .least_prominence_db = 20,
                           .most_twist_db = 12,
                           .least_share = 0.95F};

// One clean oscillator, with no sign of a second tone. Many beeps and musical notes fall on a row's
// frequency, so a lone row is taken only while a number is being dialled.
constexpr KeyKind kLoneTone{.least_steadiness_db = 30,
                            .most_louder_offset_percent = 1.8F,
                            .most_weaker_offset_percent = INFINITY,
                            .least_prominence_db = -INFINITY,
                            .most_twist_db = INFINITY,
                            .least_share = 0.75F};

constexpr std::array kPairKinds{kLopsided, kClipped, kMistuned, kGarbled};

float least_rise_ratio(Dialling dialling) {
  return dialling == Dialling::kYes ? kOnsetRatioWhileDialling : kToneOnsetRatio;
}

bool louder_tone_fits(const Tone& louder, const KeyKind& kind) {
  return louder.steadiness_db >= kind.least_steadiness_db &&
         louder.offset_percent <= kind.most_louder_offset_percent;
}

bool sound_fits(const OnsetSound& sound, const KeyKind& kind) {
  return louder_tone_fits(sound.louder, kind) &&
         sound.weaker.offset_percent <= kind.most_weaker_offset_percent &&
         sound.twist_db <= kind.most_twist_db && sound.share >= kind.least_share &&
         prominence_db(sound.spectrum, sound.weaker) >= kind.least_prominence_db;
}

int loudest_filter(const BankOutput& block) {
  return static_cast<int>(std::ranges::max_element(block.power) - block.power.begin());
}

OnsetSound measure_onset_sound(const Spectrum& spectrum, int louder_filter, const Tone& louder) {
  const WeakerTone weaker = find_weaker_tone(spectrum, louder_filter, louder.frequency_hz);
  const float louder_power = in_band_tone_power(spectrum, louder.frequency_hz);
  // Clipping moves up to a tenth of a tone's power to its third harmonic. The key is no harder to
  // read for that, so the harmonic counts as part of the key.
  const float key_power =
      louder_power + weaker.power + in_band_tone_power(spectrum, 3 * louder.frequency_hz);
  return {.spectrum = spectrum,
          .louder = louder,
          .weaker = weaker,
          .twist_db = power_over_db(louder_power, weaker.power),
          .share = key_power / (in_band_power(spectrum, kLongSpectrumLength) + kTinyPower)};
}

struct ToneStart {
  Samples onset;
  float power_before;  // in the tone's own filter
};

// A window that is centred on a tone's onset reads half of the tone's amplitude. So the onset lies
// just after the centre of the latest window that reads less than half.
ToneStart measure_tone_start(ToneTrack& track, Window earliest) {
  track.reach_back_to(earliest - kWindowsClearOfOnset);
  const float half = track.amplitude(track.newest()) / 2;
  Window window = track.newest();
  while (window > earliest && track.amplitude(window) >= half) --window;
  return {window_centre(window), track.output(window - kWindowsClearOfOnset).power()};
}

}  // namespace

bool is_tone_onset(const Blocks& blocks, Block block, Dialling dialling) {
  const auto loudest = [&](int age) { return blocks[block - age].loudest_power(); };
  const float tone_power = std::min(loudest(0), loudest(1));
  if (tone_power <= loudest(kBlocksBeforeOnset) * least_rise_ratio(dialling) + kFaintestTonePower)
    return false;

  const BankOutput& newest = blocks[block];
  const bool has_second_tone =
      std::min(newest.strongest_low, newest.strongest_high) * kSecondToneRatio > loudest(0);
  const float level_ratio = has_second_tone ? kLevelPairRatio : kLevelToneRatio;
  const float all_filters = sum_of(load(newest.power, 0) + load(newest.power, kGroupSize));
  return std::max(loudest(0), loudest(1)) < tone_power * level_ratio &&
         newest.pair_power() > all_filters * kLeastFilterShare;
}

std::optional<Suspect> suspect_at_tone_onset(const Audio& audio, const BankOutput& block,
                                             Dialling dialling) {
  const int filter = loudest_filter(block);
  const WindowRange windows{audio.newest - kWindowsPerBlock - 1, audio.newest};
  ToneTrack track(audio, filter);
  track.reach_back_to(windows.first);
  const Tone louder = measure_tone(track, windows);
  // Most onsets in speech end here, before the costlier spectra.
  const auto may_be = [&](const KeyKind& kind) { return louder_tone_fits(louder, kind); };
  if (std::ranges::none_of(kPairKinds, may_be) && !may_be(kLoneTone)) return std::nullopt;

  Spectrum spectrum;
  audio.kernels.spectrum(audio.history, window_end(audio.newest) - kLongSpectrumLength,
                         kLongSpectrumLength, spectrum);
  const OnsetSound sound = measure_onset_sound(spectrum, filter, louder);
  const bool is_column = filter >= kGroupSize;
  const bool has_both_tones =
      std::ranges::any_of(kPairKinds, [&](const KeyKind& kind) { return sound_fits(sound, kind); });
  const bool may_be_alone = is_column || dialling == Dialling::kYes;
  if (!has_both_tones && !(may_be_alone && sound_fits(sound, kLoneTone))) return std::nullopt;

  // The cheap test saw only the eight filters, so check that the rest of the band was quiet too.
  const Window before = audio.newest - window_of(kBlocksBeforeOnset);
  const float power_before = in_band_power_before(audio, window_end(before), kWindowLength);
  if (dbm0_to_power(louder.level_dbm0) < power_before * least_rise_ratio(dialling))
    return std::nullopt;

  const Key key = is_column ? Key::from_filters(sound.weaker.filter, filter)
                            : Key::from_filters(filter, sound.weaker.filter);
  const ToneStart start = measure_tone_start(track, before);
  return Suspect{.key = key,
                 .burst = {.onset = start.onset,
                           .start = start.onset,
                           .end = window_centre(audio.newest),
                           .inner = windows,
                           .amplitude = {std::sqrt(block.power[key.low_filter()]),
                                         std::sqrt(block.power[key.high_filter()])}},
                 .rise_db = power_over_db(block.power[filter], start.power_before),
                 .steadiness_db = louder.steadiness_db,
                 .has_both_tones = has_both_tones};
}

}  // namespace dtmf
