#include "keys/features/burst.h"

#include <algorithm>

namespace dtmf {
namespace {

// When the burst's amplitude is averaged, each window is limited to 3 dB over the guessed
// amplitude. A click or an overshoot then has little effect on the mean.
constexpr float kMostAmplitudeOverGuess = 1.4F;

// If the guessed amplitude is within this fraction (0.4 dB) of the measured one, the edges are
// right to 0.2 ms, and need not be searched for again.
constexpr float kGoodGuessError = 0.05F;

// Lost audio also weakens the windows that overlap it. So the break that it causes in a key can
// measure this much longer than the loss itself.
constexpr Samples kLossEdgeTolerance = kWindowLength / 2;

// The mean amplitude of those windows in which at least one tone is over half of its `guess`.
// Leaving the other windows out keeps a bridged break from lowering the mean.
PairAmplitude typical_amplitude(const PairTrack& track, WindowRange windows, PairAmplitude guess) {
  if (windows.count() == 2) {
    // A tone this short fills neither window, so the louder window is nearer to the truth.
    return {std::max(track.low.amplitude(windows.first), track.low.amplitude(windows.last)),
            std::max(track.high.amplitude(windows.first), track.high.amplitude(windows.last))};
  }
  Four low_sum{};
  Four high_sum{};
  Four count{};
  for (Window window = windows.first; window <= windows.last; window += 4) {
    const Four low = track.low.four_amplitudes(window, windows.last);
    const Four high = track.high.four_amplitudes(window, windows.last);
    const Four weight = ((low > guess.low * kHalfPresent) | (high > guess.high * kHalfPresent))
                            ? Four{} + 1
                            : Four{};
    low_sum += weight * smaller(low, Four{} + guess.low * kMostAmplitudeOverGuess);
    high_sum += weight * smaller(high, Four{} + guess.high * kMostAmplitudeOverGuess);
    count += weight;
  }
  const float windows_counted = std::max(sum_of(count), 1.F);
  return {sum_of(low_sum) / windows_counted, sum_of(high_sum) / windows_counted};
}

enum WalkDirection { kWalkBackward = -1, kWalkForward = 1 };

struct Walk {
  Window furthest;     // The last window of the walk in which the pair was present.
  bool reached_limit;  // The walk ran out of windows before it met a pause.
};

// Walks from the window `from`, where the pair is present, towards `limit`, until it meets a pause.
// A codec, a room, a voice or a lost packet can take a tone away for a moment. So a break that is
// shorter than `min_pause` is bridged, provided that what lies beyond it is more than a click.
template <WalkDirection kDirection>
Walk walk(PairTrack& track, Window from, Window limit, PairAmplitude full, Samples min_pause) {
  Window furthest = from;
  // How many windows in a row have held the pair. Only a stretch after a break has to prove that it
  // is more than a click, so the count starts as if it were long enough already.
  int run = kMinStretchWindows;
  for (Window window = from; window != limit;) {
    window += kDirection;
    if (kDirection == kWalkBackward) track.reach_back_to(window);
    if (track.low.amplitude(window) >= full.low * kHalfPresent &&
        track.high.amplitude(window) >= full.high * kHalfPresent) {
      if (++run >= kMinStretchWindows) furthest = window;
      continue;
    }
    run = 0;
    // The break so far runs from `furthest` to `window`. Here window_end() only converts that
    // number of hops to samples.
    const auto [earlier, later] = std::minmax(furthest, window);
    if (window_end(later - earlier) >= min_pause &&
        pause_in(track.audio().timeline, window_centre(earlier), window_centre(later)) > 0)
      return {furthest, false};
  }
  return {furthest, true};
}

Samples edge_after(const PairTrack& track, Window window, PairAmplitude full) {
  return crossing_after(window, presence(track, window, full), presence(track, window + 1, full));
}

// Finds the edges of the burst around `anchor`, given its full amplitude.
Burst burst_at_level(PairTrack& track, Window anchor, Window earliest, PairAmplitude full,
                     Samples min_pause) {
  const Window newest = track.low.newest();
  const Window first =
      walk<kWalkBackward>(track, anchor, std::min(earliest, anchor), full, min_pause).furthest;
  const auto [last, reached_limit] = walk<kWalkForward>(track, anchor, newest, full, min_pause);
  track.reach_back_to(std::max(first - 1, track.low.oldest()));
  Burst burst;
  // To be sure of a rising edge, a whole window before it must be within the track's reach.
  burst.has_hidden_start = window_start(first) < window_end(track.low.oldest());
  burst.onset = burst.start =
      burst.has_hidden_start ? window_centre(first) : edge_after(track, first - 1, full);
  burst.may_resume = reached_limit;
  burst.has_ended = last < newest;
  burst.end = burst.has_ended ? edge_after(track, last, full)
                              : sounding_until(newest, presence(track, newest, full));
  burst.inner = windows_within(burst.start, burst.end, track.low);
  track.reach_back_to(burst.inner.first);
  burst.amplitude = typical_amplitude(track, burst.inner, full);
  return burst;
}

bool is_good_guess(PairAmplitude guess, PairAmplitude found) {
  return std::abs(guess.low - found.low) < found.low * kGoodGuessError &&
         std::abs(guess.high - found.high) < found.high * kGoodGuessError;
}

}  // namespace

PairAmplitude mean_amplitude(const PairTrack& track, WindowRange windows, PairAmplitude ceiling) {
  Four low{};
  Four high{};
  for (Window window = windows.first; window <= windows.last; window += 4) {
    low += smaller(track.low.four_amplitudes(window, windows.last), Four{} + ceiling.low);
    high += smaller(track.high.four_amplitudes(window, windows.last), Four{} + ceiling.high);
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
  // At an edge, presence is a half, and it falls at a rate of about 1 in half a window's length.
  // This extends that slope from the newest window to where it would cross a half.
  return window_centre(newest) +
         static_cast<Samples>((presence_there - kHalfPresent) * kWindowLength / 2);
}

Samples pause_in(const Timeline& timeline, Samples start, Samples end) {
  const Samples heard = end - start - timeline.lost_within(start, end);
  // If real silence was heard beside the loss, the key had stopped, and the whole break is a pause.
  const bool is_only_loss = heard < end - start && heard <= kLossEdgeTolerance;
  return is_only_loss ? 0 : end - start;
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

std::optional<Burst> find_burst(PairTrack& track, Window anchor, Samples min_pause,
                                Samples not_before) {
  if (anchor <= track.low.oldest()) return std::nullopt;
  track.reach_back_to(anchor);
  const Window earliest = std::max(track.low.oldest(), first_window_from(not_before));
  // The edges depend on the full amplitude, and that depends on the edges. So the amplitude at the
  // anchor serves as a guess, and the search is repeated once if the guess proves poor.
  const PairAmplitude guess = amplitude_at(track, anchor);
  const Burst rough = burst_at_level(track, anchor, earliest, guess, min_pause);
  if (is_good_guess(guess, rough.amplitude)) return rough;
  // The second search must start from a window that is present at the corrected amplitude.
  for (const Window from : {anchor, rough.inner.first + rough.inner.count() / 2}) {
    if (presence(track, from, rough.amplitude) >= kHalfPresent)
      return burst_at_level(track, from, earliest, rough.amplitude, min_pause);
  }
  return rough;
}

std::optional<Samples> onset_at_level(PairTrack& track, const Burst& burst, PairAmplitude level,
                                      Samples min_pause, Samples not_before) {
  const Window from = burst.inner.first;
  const Window earliest = std::clamp(first_window_from(not_before), track.low.oldest(), from);
  const auto [first, reached_limit] = walk<kWalkBackward>(track, from, earliest, level, min_pause);
  return reached_limit ? std::nullopt : std::optional(window_centre(first));
}

}  // namespace dtmf
