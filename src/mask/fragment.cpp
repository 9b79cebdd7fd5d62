#include "mask/fragment.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include "common/keypad.h"
#include "common/phasor.h"
#include "common/settings.h"
#include "keys/features/measurement.h"

namespace dtmf {
namespace {

// Any fewer samples fit every key.
constexpr Samples kShortestFragment = to_samples(500us);

// A fragment alone is 10 dB above the audio on both sides, and a key explains this share of it.
constexpr float kAloneRatio = 10;
constexpr float kAloneShare = 0.9F;

// Doubt counts against one at a break, which need only be 5 dB above the audio beside it.
constexpr float kDoubtfulRatio = 3;
constexpr float kDoubtfulShare = 0.75F;

// From an edge, going into the audio. A sine backwards is the same sine.
using Excerpt = std::array<float, kFragmentReach>;

struct Fit {
  float share;       // of the energy, that the best key explains
  float tone_share;  // the same for the best single tone
};

// Least squares. With time counted from the middle, cosines and sines are fitted apart.
Fit fit_keys(std::span<const float> samples) {
  using Groups = std::array<FourPhasors, 2>;
  Groups now;
  Groups turn;
  for (int filter = 0; filter < kFilterCount; ++filter) {
    const float radians = static_cast<float>(kTwoPi) * kNominalHz[filter] / kAnalysisRateHz;
    const auto set = [filter](Groups& groups, Phasor value) {
      groups[filter / kGroupSize].real[filter % kGroupSize] = value.real;
      groups[filter / kGroupSize].imag[filter % kGroupSize] = value.imag;
    };
    set(turn, Phasor::near_unit(radians));
    set(now, Phasor::near_unit(-radians / 2).to_the(static_cast<int>(samples.size()) - 1));
  }
  Groups along;
  Groups own;
  std::array<FourPhasors, kGroupSize> shared;  // by each row, with the columns
  float energy = kTinyPower;
  for (const float sample : samples) {
    energy += sample * sample;
    for (int row = 0; row < kGroupSize; ++row)
      shared[row] += {now[1].real * now[0].real[row], now[1].imag * now[0].imag[row]};
    for (int group = 0; group < 2; ++group) {
      const auto [cosine, sine] = now[group];
      along[group] += {cosine * sample, sine * sample};
      own[group] += {cosine * cosine, sine * sine};
      now[group] = now[group] * turn[group];
    }
  }
  Fit best{};
  for (int row = 0; row < kGroupSize; ++row) {
    Four row_alone{};
    Four column_alone{};
    Four both{};
    for (const auto part : {&FourPhasors::real, &FourPhasors::imag}) {
      const float row_weight = (along[0].*part)[row] / (own[0].*part)[row];
      const Four left = along[1].*part - shared[row].*part * row_weight;
      row_alone += row_weight * (along[0].*part)[row];
      column_alone += along[1].*part * along[1].*part / own[1].*part;
      both +=
          left * left /
          (own[1].*part - shared[row].*part * shared[row].*part / (own[0].*part)[row] + kTinyPower);
    }
    best.share = std::max(best.share, largest(row_alone + both) / energy);
    best.tone_share = std::max(best.tone_share, largest(larger(row_alone, column_alone)) / energy);
  }
  return best;
}

Excerpt excerpt_from(const History& history, Samples first, int direction, Samples now) {
  Excerpt excerpt;
  for (Samples n = 0; n < kFragmentReach; ++n) {
    const Samples position = first + direction * n;
    excerpt[n] = position < now ? static_cast<float>(*history.at(position)) : 0;
  }
  return excerpt;
}

// Where the power drops most, if by more than `least_ratio`.
std::optional<Samples> length_until_drop(const Excerpt& excerpt, float least_ratio) {
  std::array<float, kFragmentReach + 1> energy_before{};
  for (size_t n = 0; n < excerpt.size(); ++n)
    energy_before[n + 1] = energy_before[n] + excerpt[n] * excerpt[n];
  std::optional<Samples> length;
  for (Samples n = kShortestFragment; n <= kLongestFragment; ++n) {
    const float beside = (energy_before[n + kBeside] - energy_before[n]) / kBeside + 1;
    if (energy_before[n] <= least_ratio * static_cast<float>(n) * beside) continue;
    least_ratio = energy_before[n] / (static_cast<float>(n) * beside);
    length = n;
  }
  if (!length) return std::nullopt;
  // The hiss beside it wavers, which can put the best ratio a little past the edge.
  const float faint = energy_before[*length] / static_cast<float>(*length) / (2 * kAloneRatio);
  while (*length > kShortestFragment && excerpt[*length - 1] * excerpt[*length - 1] < faint)
    --*length;
  return length;
}

// Resampling rounds off the far edge, so that is left out.
Fit fit_start_of(const Excerpt& excerpt, Samples length) {
  return fit_keys(
      std::span(excerpt).first(std::clamp(length - kShortestFragment, kShortestFragment, kBeside)));
}

std::optional<Samples> doubtful_length(const Excerpt& excerpt) {
  // The shorter it is, the more it must stand out, as the more easily it fits.
  const auto length = length_until_drop(excerpt, kDoubtfulRatio);
  if (length && (*length > 4 * kShortestFragment || length_until_drop(excerpt, kAloneRatio)) &&
      fit_start_of(excerpt, *length).share > kDoubtfulShare)
    return std::min(*length + kBeside, kLongestFragment + kWindowHop);
  // With no edge to show for it, it takes both tones. A vowel often has one.
  const Fit fit = fit_start_of(excerpt, kLongestFragment);
  return fit.share > kDoubtfulShare && fit.share - fit.tone_share > 1 - kAloneShare
             ? std::optional(kLongestFragment)
             : std::nullopt;
}

}  // namespace

std::optional<Samples> fragment_before(const History& history, Samples edge) {
  return doubtful_length(excerpt_from(history, edge - 1, -1, edge));
}

std::optional<Samples> fragment_after(const History& history, Samples edge, Samples now) {
  return doubtful_length(excerpt_from(history, edge, 1, now));
}

bool may_end_fragment(const Blocks& blocks, Block block) {
  const auto power = [&](int age) { return blocks[block - age].total_power; };
  const float least = std::max(power(0), std::min(power(3), power(4))) * kAloneRatio / 2;
  return std::max(power(1), power(2)) > least + 1 && power(1) > power(0) * 2;
}

std::optional<Span> recent_fragment(const History& history, Samples now) {
  // It lies round the loudest sample, which is loud enough to be near both of its edges.
  Samples peak = now - 1;
  int loudest = 0;
  for (Samples at = now - kFragmentReach - kBeside; at < now; ++at) {
    if (std::abs(*history.at(at)) <= loudest) continue;
    loudest = std::abs(*history.at(at));
    peak = at;
  }
  const auto before =
      length_until_drop(excerpt_from(history, peak + kShortestFragment, -1, now), kAloneRatio);
  if (!before) return std::nullopt;
  const Samples start = peak + kShortestFragment - *before + 1;
  const Excerpt excerpt = excerpt_from(history, start, 1, now);
  const auto length = length_until_drop(excerpt, kAloneRatio);
  // Under 3 ms, any click fits a key.
  if (!length || *length < kBeside * 3 / 8 || fit_start_of(excerpt, *length).share < kAloneShare)
    return std::nullopt;
  return Span{start - kWindowHop, start + *length + kWindowHop};
}

bool may_begin_lone_tone(const Blocks& blocks, Block block) {
  const auto strongest = [&](int age) {
    return std::max(blocks[block - age].strongest_low, blocks[block - age].strongest_high);
  };
  const float power = std::min(strongest(0), strongest(1));
  return power > blocks[block - 4].total_power * kAloneRatio * kAloneRatio + 1 &&
         power >
             std::max(blocks[block].total_power, blocks[block - 1].total_power) * kDoubtfulShare;
}

std::optional<LoneTone> lone_tone(const Audio& audio, const BankOutput& block) {
  // ITU-T Q.23 allows a keypad this much. Any more would take in other beeps.
  constexpr float kKeypadErrorPercent = 1.8F;
  const Key key =
      Key::from_filters(index_of(load(block.power, 0), block.strongest_low),
                        kGroupSize + index_of(load(block.power, kGroupSize), block.strongest_high));
  ToneTrack track(
      audio, block.strongest_low > block.strongest_high ? key.low_filter() : key.high_filter());
  // Beeps lie among the rows too, so a row needs a sign of its column.
  if (block.strongest_low > block.strongest_high &&
      block.strongest_high < sum_of(load(block.power, kGroupSize)) * kDoubtfulShare)
    return std::nullopt;
  const WindowRange windows{audio.newest - kWindowsPerBlock - 1, audio.newest};
  track.reach_back_to(windows.first);
  const Tone tone = measure_tone(track, windows);
  if (tone.steadiness_db < kCleanDb || tone.offset_percent > kKeypadErrorPercent)
    return std::nullopt;
  const Samples onset = window_start(windows.first);
  return LoneTone{key,
                  {.onset = onset,
                   .start = onset,
                   .end = window_centre(audio.newest),
                   .inner = windows,
                   .amplitude = {std::sqrt(block.strongest_low), std::sqrt(block.strongest_high)}}};
}

}  // namespace dtmf
