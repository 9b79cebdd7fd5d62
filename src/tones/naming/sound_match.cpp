#include "tones/naming/sound_match.h"

#include <algorithm>
#include <bitset>
#include <cmath>

namespace dtmf::tones {
namespace {

// The sines that a pattern does not ask for must together be at least 10 dB weaker than those it
// does. Otherwise one tone of a key, or a note with overtones, would match a one-sine pattern.
constexpr float kMostUnexplainedRatio = 0.1F;

// Two sines show as two peaks only if the burst holds this many of their beats.
constexpr float kBeatsToResolve = 2.5F;

// The error of measuring a sideband's distance from its carrier.
constexpr float kSidebandErrorHz = 3;

// The strongest sine is the carrier if it lies within this share of the modulation frequency from
// the centre. That is halfway to the sines that a suppressed carrier leaves.
constexpr float kCarrierOffsetShare = 0.25F;

// A choice among a burst's sines, by their places in its list.
using SineSet = std::bitset<Sines::kCapacity>;

bool explains_burst(SineSet chosen, const Burst& burst) {
  float explained = 0;
  float unexplained = 0;
  const auto sines = burst.sines.all();
  for (size_t place = 0; place < sines.size(); ++place) {
    if (chosen[place]) {
      explained += sines[place].power;
    } else if (!sines[place].is_doubtful()) {
      unexplained += sines[place].power;
    }
  }
  return unexplained < explained * kMostUnexplainedRatio;
}

bool can_resolve(float spacing_hz, const Burst& burst) {
  return spacing_hz * static_cast<float>(burst.measured_length) / kAnalysisRateHz >=
         kBeatsToResolve;
}

SineSet sines_within(Range<float> hz, const Burst& burst) {
  SineSet chosen;
  const auto sines = burst.sines.all();
  for (size_t place = 0; place < sines.size(); ++place) chosen[place] = hz.holds(sines[place].hz);
  return chosen;
}

// One sine with the power of all the chosen ones, at their power-weighted mean frequency.
Sine centre_of(SineSet chosen, const Burst& burst) {
  Sine centre;
  const auto sines = burst.sines.all();
  for (size_t place = 0; place < sines.size(); ++place) {
    if (!chosen[place]) continue;
    centre.hz += sines[place].hz * sines[place].power;
    centre.power += sines[place].power;
  }
  centre.hz /= centre.power + kTinyPower;
  return centre;
}

// All of the burst lies within `reach_hz` of a centre that is in `centre_hz`.
std::optional<Sine> match_band(Range<float> centre_hz, float reach_hz, const Burst& burst) {
  reach_hz += kSidebandErrorHz;
  const Sine centre = centre_of(
      sines_within({centre_hz.least - reach_hz, centre_hz.most + reach_hz}, burst), burst);
  if (!centre_hz.holds(centre.hz) ||
      !explains_burst(sines_within({centre.hz - reach_hz, centre.hz + reach_hz}, burst), burst))
    return std::nullopt;
  return centre;
}

// Modulation at m Hz gives a carrier with a sideband m Hz to each side. Some exchanges suppress the
// carrier, and what is called m is then the distance between the two sines that are left.
bool has_sidebands(Range<float> modulation_hz, float carrier_hz, const Burst& burst) {
  const auto has_both_at = [&](float least, float most) {
    return sines_within({carrier_hz - most, carrier_hz - least}, burst).any() &&
           sines_within({carrier_hz + least, carrier_hz + most}, burst).any();
  };
  const auto [least, most] = modulation_hz;
  const bool has_carrier =
      std::abs(burst.sines.strongest().hz - carrier_hz) < least * kCarrierOffsetShare;
  return has_both_at(least, most) || (!has_carrier && has_both_at(least / 2, most / 2));
}

std::optional<Sine> match_modulated(Range<float> carrier_hz, Range<float> modulation_hz,
                                    const Burst& burst) {
  const std::optional<Sine> centre = match_band(carrier_hz, modulation_hz.most, burst);
  const bool needs_sidebands =
      modulation_hz.least > 0 && can_resolve(modulation_hz.middle(), burst);
  if (centre && needs_sidebands && !has_sidebands(modulation_hz, centre->hz, burst))
    return std::nullopt;
  return centre;
}

// Gives each of the sound's ranges the strongest sine in it that is still free.
std::optional<Sine> match_sines(const Sound& sound, const Burst& burst, float min_power,
                                bool highest_first) {
  const auto sines = burst.sines.all();
  SineSet chosen;
  Sine lowest;
  for (int turn = 0; turn < sound.count; ++turn) {
    const int index = highest_first ? sound.count - 1 - turn : turn;
    size_t place = 0;
    while (place < sines.size() && (chosen[place] || !sound.hz[index].holds(sines[place].hz)))
      ++place;
    if (place == sines.size() || sines[place].power <= min_power) return std::nullopt;
    chosen.set(place);
    if (turn == 0 || sines[place].hz < lowest.hz) lowest = sines[place];
  }
  return explains_burst(chosen, burst) ? std::optional(lowest) : std::nullopt;
}

// In a short burst, close sines blur together, and only their centre can be checked.
std::optional<Sine> match_blurred_sines(const Sound& sound, const Burst& burst) {
  const Range<float> lowest = sound.hz[0];
  const Range<float> highest = sound.hz[sound.count - 1];
  const float width_hz = highest.middle() - lowest.middle();
  if (sound.count == 1 || can_resolve(width_hz / static_cast<float>(sound.count - 1), burst))
    return std::nullopt;
  return match_band({(lowest.least + highest.least) / 2, (lowest.most + highest.most) / 2},
                    width_hz, burst);
}

}  // namespace

std::optional<Sine> match_sound(const Sound& sound, const Burst& burst, float min_power) {
  if (burst.is_like_note || burst.sines.strongest().power <= min_power) return std::nullopt;
  if (sound.modulation_hz) return match_modulated(sound.hz[0], *sound.modulation_hz, burst);
  const std::optional<Sine> lowest = match_sines(sound, burst, min_power, false);
  if (lowest || !sound.beats()) return lowest;
  // The ranges of close sines overlap, so one range may have taken the other's sine.
  if (const auto swapped = match_sines(sound, burst, min_power, true)) return swapped;
  return match_blurred_sines(sound, burst);
}

}  // namespace dtmf::tones
