#include "measure/burst.h"

#include <algorithm>

#include "base/thresholds.h"

namespace dtmf {
namespace {

constexpr int kMostRounds = 2;

// Windows far louder than `guess`, such as a click or an overshoot, count for little more than it.
PairAmplitude typical_amplitude(const PairTrack& track, WindowRange windows, PairAmplitude guess) {
  if (windows.count() == 2) {
    // So short a tone fills neither window, and the fuller is nearer the truth.
    return {std::max(track.low.amplitude(windows.first), track.low.amplitude(windows.last)),
            std::max(track.high.amplitude(windows.first), track.high.amplitude(windows.last))};
  }
  return mean_amplitude(
      track, windows,
      {guess.low * threshold::kSameLevelRatio, guess.high * threshold::kSameLevelRatio});
}

enum Direction { kBack = -1, kOn = 1 };

struct Walk {
  Window furthest;
  bool may_go_on;  // it ran out of windows, not into a break
};

// The furthest window at which the pair is present, walking from one where it is. A codec, a room
// or a voice can cancel one tone for a moment, and a concealed packet can weaken both. Neither is a
// break. Nor is a jump of phase, which can cancel both for less time than any pause lasts.
template <Direction kDirection>
Walk walk(PairTrack& track, Window from, PairAmplitude full, int longest_dip) {
  const Window limit = kDirection == kBack ? track.low.oldest() : track.low.newest();
  Window furthest = from;
  int both_gone = 0;
  for (Window window = from; window != limit;) {
    window += kDirection;
    if (kDirection == kBack) track.reach_back_to(window);
    const float low = track.low.amplitude(window);
    const float high = track.high.amplitude(window);
    if (low >= full.low * kHalfPresent && high >= full.high * kHalfPresent) {
      furthest = window;
      both_gone = 0;
      continue;
    }
    both_gone += static_cast<int>(low < full.low * threshold::kGoneRatio &&
                                  high < full.high * threshold::kGoneRatio);
    if (std::abs(window - furthest) > longest_dip || both_gone > threshold::kLongestNotchWindows)
      return {furthest, false};
  }
  return {furthest, true};
}

// A dip must not be as long as a pause.
int longest_dip_windows(Samples min_pause) {
  return static_cast<int>(
      std::clamp<Samples>(min_pause / kWindowHop, 1, threshold::kLongestDipWindows));
}

Samples edge_after(const PairTrack& track, Window window, PairAmplitude full) {
  return crossing_after(window, presence(track, window, full), presence(track, window + 1, full));
}

void find_end(PairTrack& track, Window anchor, PairAmplitude full, int longest_dip, Burst& burst) {
  const Window newest = track.low.newest();
  const auto [last, may_go_on] = walk<kOn>(track, anchor, full, longest_dip);
  burst.may_resume = may_go_on;
  burst.has_ended = last < newest;
  burst.end = burst.has_ended ? edge_after(track, last, full)
                              : sounding_until(newest, presence(track, newest, full));
}

void find_stretch(PairTrack& track, Window anchor, PairAmplitude full, int longest_dip,
                  Burst& burst) {
  const Window first = walk<kBack>(track, anchor, full, longest_dip).furthest;
  // Without some windows before it, nothing shows that it began there.
  burst.has_hidden_start = first < track.low.oldest() + threshold::kLongestDipWindows;
  burst.onset = burst.start =
      burst.has_hidden_start ? window_centre(first) : edge_after(track, first - 1, full);
  find_end(track, anchor, full, longest_dip, burst);
  burst.inner = windows_within(burst.start, burst.end, track.low);
  track.reach_back_to(burst.inner.first);
  burst.amplitude = typical_amplitude(track, burst.inner, full);
}

// A keypad's oscillator may start with a click or far too loud. What follows is the key.
void skip_overshoot(const PairTrack& track, Burst& burst) {
  const Window limit = burst.inner.first + burst.inner.count() / 3;
  const PairAmplitude full = burst.amplitude;
  while (burst.inner.first < limit &&
         track.low.amplitude(burst.inner.first) > full.low * threshold::kOvershootRatio &&
         track.high.amplitude(burst.inner.first) > full.high * threshold::kOvershootRatio) {
    ++burst.inner.first;
  }
}

// The gate may have seen only the edge of a short tone, where it is far too weak to judge by.
Window off_the_edge(PairTrack& track, Window window) {
  const auto is_fuller = [&track, &window](Window other) {
    if (other <= track.low.oldest() || other > track.low.newest()) return false;
    track.reach_back_to(std::min(window, other));
    return track.low.amplitude(other) > track.low.amplitude(window) * threshold::kSameLevelRatio &&
           track.high.amplitude(other) > track.high.amplitude(window) * threshold::kSameLevelRatio;
  };
  track.reach_back_to(window);
  while (is_fuller(window + 1)) ++window;
  while (is_fuller(window - 1)) --window;
  return window;
}

// Within 0.4 dB, which moves an edge by 0.2 ms.
bool is_good_guess(PairAmplitude guess, PairAmplitude found) {
  constexpr float kMostError = 0.05F;
  return std::abs(guess.low - found.low) < found.low * kMostError &&
         std::abs(guess.high - found.high) < found.high * kMostError;
}

bool is_near(float amplitude, float full) {
  return amplitude > full / threshold::kSameLevelRatio &&
         amplitude < full * threshold::kSameLevelRatio;
}

// The start of a stretch of the same pair, at the same level, that ends shortly before `onset`.
std::optional<Samples> start_before_break(PairTrack& track, Samples onset, PairAmplitude full,
                                          Samples min_pause) {
  const Timeline& timeline = track.audio().timeline;
  const Samples longest = min_pause + timeline.lost_within(onset - min_pause - kLongestLoss, onset);
  const Window earliest = std::max(first_window_from(onset - longest) - 1, track.low.oldest() + 1);
  for (Window last = first_window_from(onset) - 2; last >= earliest; --last) {
    track.reach_back_to(last);
    if (presence(track, last, full) < kHalfPresent) continue;
    const Window first = walk<kBack>(track, last, full, longest_dip_windows(min_pause)).furthest;
    const Window middle = first + (last - first) / 2;
    if (first == track.low.oldest() ||
        pause_in(timeline, edge_after(track, last, full), onset) >= min_pause ||
        last - first + 1 < threshold::kMinBridgedWindows ||
        !is_near(track.low.amplitude(middle), full.low) ||
        !is_near(track.high.amplitude(middle), full.high)) {
      break;
    }
    return edge_after(track, first - 1, full);
  }
  return std::nullopt;
}

}  // namespace

PairAmplitude mean_amplitude(const PairTrack& track, WindowRange windows, PairAmplitude most) {
  Four low{};
  Four high{};
  for (Window window = windows.first; window <= windows.last; window += 4) {
    low += smaller(track.low.four_amplitudes(window, windows.last), Four{} + most.low);
    high += smaller(track.high.four_amplitudes(window, windows.last), Four{} + most.high);
  }
  const auto count = static_cast<float>(windows.count());
  return {sum_of(low) / count, sum_of(high) / count};
}

Samples crossing_after(Window window, float presence_there, float presence_next) {
  const float step = presence_next - presence_there;
  const float fraction =
      step == 0 ? 0 : std::clamp((kHalfPresent - presence_there) / step, 0.F, 1.F);
  return window_centre(window) + static_cast<Samples>(fraction * kWindowHop);
}

Samples sounding_until(Window newest, float presence_there) {
  // Around an edge, presence moves by 1 in half a window.
  return window_centre(newest) +
         static_cast<Samples>((presence_there - kHalfPresent) * kWindowLength / 2);
}

Samples pause_in(const Timeline& timeline, Samples start, Samples end) {
  const Samples heard = end - start - timeline.lost_within(start, end);
  // Silence heard beside a loss says that the loss was silent too.
  return heard < end - start && heard <= kWindowLength / 2 ? 0 : end - start;
}

WindowRange windows_within(Samples start, Samples end, const ToneTrack& track) {
  WindowRange windows{first_window_from(start + kEdgeMargin),
                      first_window_from(end - kEdgeMargin + 1) - 1};
  if (windows.count() < 2) {
    windows.last = first_window_from(start + (end - start) / 2);
    windows.first = windows.last - 1;
  }
  windows.last = std::clamp(windows.last, track.oldest() + 1, track.newest());
  windows.first = std::clamp(windows.first, track.oldest(), windows.last - 1);
  return windows;
}

std::optional<Burst> find_burst(PairTrack& track, Window anchor, Samples min_pause) {
  std::optional<Burst> burst;
  if (anchor <= track.low.oldest()) return burst;
  anchor = off_the_edge(track, anchor);
  // The edges depend on the amplitude and the amplitude on the edges: start from a guess.
  PairAmplitude guess = amplitude_at(track, anchor);
  for (int round = 0; round < kMostRounds; ++round) {
    if (presence(track, anchor, guess) < kHalfPresent) {
      burst.reset();
      return burst;
    }
    find_stretch(track, anchor, guess, longest_dip_windows(min_pause), burst.emplace());
    if (is_good_guess(guess, burst->amplitude)) break;
    guess = burst->amplitude;
  }
  skip_overshoot(track, *burst);
  while (const auto earlier =
             start_before_break(track, burst->onset, burst->amplitude, min_pause)) {
    burst->onset = *earlier;
  }
  return burst;
}

std::optional<Burst> burst_over(PairTrack& track, WindowRange windows) {
  // The gate can miss a block at each edge.
  constexpr int kSlack = 2 * kWindowsPerBlock;
  const Window newest = track.low.newest();
  windows.first = std::max(windows.first, track.low.oldest() + kSlack + 1);
  if (windows.count() < 2) return std::nullopt;
  const Window earliest = windows.first - kSlack;
  track.reach_back_to(earliest - 1);
  const PairAmplitude full = mean_amplitude(track, windows);
  const auto presence_at = [&](Window window) {
    return std::min(louder_presence(track, window, full), 1.F);
  };
  const auto edge_after = [&](Window window) {
    return crossing_after(window, presence_at(window), presence_at(window + 1));
  };

  Window first = windows.first;
  Window last = windows.last;
  while (first < last && presence_at(first) < kHalfPresent) ++first;
  while (first < last && presence_at(last) < kHalfPresent) --last;
  while (first > earliest && presence_at(first - 1) >= kHalfPresent) --first;
  const Window latest = std::min(windows.last + kSlack, newest);
  while (last < latest && presence_at(last + 1) >= kHalfPresent) ++last;

  Burst burst;
  burst.has_hidden_start = first == earliest;
  while (burst.has_hidden_start && windows.first < last &&
         presence(track, windows.first, full) < kHalfPresent)
    ++windows.first;
  burst.onset = burst.start =
      burst.has_hidden_start ? window_centre(windows.first) : edge_after(first - 1);
  burst.has_ended = last < latest;
  burst.end = burst.has_ended ? edge_after(last) : sounding_until(last, presence_at(last));
  const Samples clear_until = window_centre(windows.last + kWindowsPerBlock) + kEdgeMargin;
  burst.inner = windows_within(
      burst.start, burst.has_ended ? burst.end : std::min(burst.end, clear_until), track.low);
  track.reach_back_to(burst.inner.first);
  burst.amplitude = mean_amplitude(track, burst.inner);
  return burst;
}

bool both_tones_paused(PairTrack& track, const Burst& burst, Samples since) {
  const Window earliest = std::max(first_window_from(since), track.low.oldest());
  for (Window window = first_window_from(burst.start) - 1; window >= earliest; --window) {
    track.reach_back_to(window);
    if (track.low.amplitude(window) < burst.amplitude.low * kHalfPresent &&
        track.high.amplitude(window) < burst.amplitude.high * kHalfPresent) {
      return true;
    }
  }
  return false;
}

}  // namespace dtmf
