#include "common/input/resampler.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <mutex>
#include <numeric>

namespace dtmf {
namespace {

// The filter is a sinc with this cutoff, under a Kaiser window that lasts at least 1/750 s. It is
// flat to 1.7 kHz and 70 dB down from 5.1 kHz. Such a wide transition keeps the filter short, and
// is safe because only sound above 6.3 kHz can alias onto a DTMF frequency.
constexpr double kCutoffHz = 3400;
constexpr int kSpansPerSecond = 750;
constexpr double kKaiserBeta = 7;

// An exact filter needs 8000 / gcd(rate, 8000) phases, which is 80 at 44100 Hz but 8000 at 8001 Hz.
// So the phases are never spaced more finely than 1/512 of an output period, and each output's
// position is rounded down to a phase. That adds noise 57 dB under a key.
constexpr int kPhasesPerOutput = 512;

// Filter::steps lists, for each output, where its input starts and which phase it uses. That
// pattern repeats, so the table need only hold one period of it. But a call of the FIR kernel must
// stop at the end of the table, and short calls are slow. So the table holds as many whole periods
// as it takes to have this many outputs. One pass through the table is a "cycle".
constexpr int kShortestCycle = 1024;

constexpr int64_t divide_up(int64_t value, int64_t divisor) {
  return (value + divisor - 1) / divisor;
}

// Enough taps to span the window, rounded up to the multiple that the FIR kernel needs.
constexpr int tap_count_at(int rate_hz) {
  return static_cast<int>(divide_up(rate_hz, int64_t{kSpansPerSecond} * kFirTapMultiple)) *
         kFirTapMultiple;
}
static_assert(tap_count_at(kMaxRateHz) == Resampler::kMaxTaps);

// The modified Bessel function of the Kaiser window, I0(x) = sum over k of ((x/2)^k / k!)^2. It is
// written out because libc++ has no std::cyl_bessel_i.
double bessel_i0(double x) {
  constexpr double kNegligibleTerm = 1e-9;  // far below the precision of 16-bit taps
  double sum = 1;
  double term = 1;
  for (int k = 1; term > kNegligibleTerm; ++k) {
    term *= x * x / (4.0 * k * k);
    sum += term;
  }
  return sum;
}

// Designs the taps for an output that lies `fraction` of an input sample after the middle tap. They
// are scaled to a gain of 1 at DC.
void design_phase(int rate_hz, double fraction, std::span<int16_t> taps) {
  const double half = static_cast<double>(taps.size()) / 2;
  std::array<double, Resampler::kMaxTaps> exact{};
  for (size_t tap = 0; tap < taps.size(); ++tap) {
    const double distance = static_cast<double>(tap) - (half - 1) - fraction;
    const double radians = kTwoPi * kCutoffHz / rate_hz * distance;
    const double edge = distance / half;
    exact[tap] = (radians == 0 ? 1 : std::sin(radians) / radians) *
                 bessel_i0(kKaiserBeta * std::sqrt(std::max(1 - edge * edge, 0.0)));
  }
  const double scale = (1 << kFirFractionBits) / std::accumulate(exact.begin(), exact.end(), 0.0);
  for (size_t tap = 0; tap < taps.size(); ++tap)
    taps[tap] = static_cast<int16_t>(std::lround(exact[tap] * scale));
}

}  // namespace

struct Resampler::Filter {
  // Room for phase_count * tap_count at every rate.
  static constexpr int kMostTapsInAll = 20480;

  explicit Filter(int input_rate_hz) : rate_hz(input_rate_hz), tap_count(tap_count_at(rate_hz)) {
    const int exact_phases = kAnalysisRateHz / std::gcd(rate_hz, kAnalysisRateHz);
    phase_count =
        std::min(exact_phases,
                 static_cast<int>(divide_up(int64_t{kPhasesPerOutput} * kAnalysisRateHz, rate_hz)));
    for (int phase = 0; phase < phase_count; ++phase) {
      design_phase(rate_hz, static_cast<double>(phase) / phase_count,
                   std::span(taps).subspan(static_cast<size_t>(phase) * tap_count, tap_count));
    }

    cycle_outputs = divide_up(kShortestCycle, exact_phases) * exact_phases;
    // The kernel reads whole groups of steps, so the table runs one group past the cycle.
    for (int64_t output = 0; output < cycle_outputs + kFirStepMultiple; ++output) {
      const int64_t time = output * rate_hz;  // in 1/8000 of an input sample
      const int64_t phase = time % kAnalysisRateHz * phase_count / kAnalysisRateHz;
      steps.push_back(
          {static_cast<int32_t>(time / kAnalysisRateHz), static_cast<int32_t>(phase * tap_count)});
    }
  }

  alignas(64) std::array<int16_t, kMostTapsInAll> taps{};
  std::vector<FirStep> steps;  // for one cycle, after which the phases repeat
  int64_t cycle_outputs = 0;
  int rate_hz;
  int tap_count;
  int phase_count = 0;
};

std::shared_ptr<const Resampler::Filter> Resampler::shared_filter(int rate_hz) {
  static std::mutex mutex;
  static std::map<int, std::weak_ptr<const Filter>> in_use;
  const std::scoped_lock lock(mutex);
  std::erase_if(in_use, [](const auto& entry) { return entry.second.expired(); });
  std::shared_ptr<const Filter> filter = in_use[rate_hz].lock();
  if (!filter) in_use[rate_hz] = filter = std::make_shared<const Filter>(rate_hz);
  return filter;
}

Resampler::Resampler(int rate_hz) : filter_(shared_filter(rate_hz)), tail_(filter_->tap_count) {}

int Resampler::lag_frames(int rate_hz) {
  return rate_hz == kAnalysisRateHz ? 0 : tap_count_at(rate_hz) / 2 + 1;
}

// How many outputs, counted from the start of the stream, have all the input that they need.
Samples Resampler::output_available() const {
  // An output needs half a filter's length of input after its own position.
  const int64_t usable_frames = std::max<int64_t>(input_frames_ - filter_->tap_count / 2, 0);
  return divide_up(usable_frames * kAnalysisRateHz, filter_->rate_hz);
}

// Copies samples to `copy`, starting at input[offset], until `copy` is full or `input` runs out. If
// `offset` is negative, the first samples come from the end of the earlier input, in tail_.
void Resampler::copy_from(int64_t offset, std::span<const int16_t> input,
                          std::span<int16_t> copy) const {
  const auto old = std::span(tail_).last(std::max<int64_t>(-offset, 0));
  const auto fresh = input.subspan(std::max<int64_t>(offset, 0));
  std::ranges::copy(old, copy.begin());
  std::copy_n(fresh.begin(), std::min(fresh.size(), copy.size() - old.size()),
              copy.subspan(old.size()).begin());
}

void Resampler::process(std::span<const int16_t> input, const Kernels& kernels, History& history) {
  const Filter& filter = *filter_;
  const int64_t first_frame = input_frames_;
  input_frames_ += std::ssize(input);

  const FirTaps taps{filter.taps.data(), filter.tap_count, filter.phase_count == 1};
  for (const Samples available = output_available(); history.end() < available;) {
    const Samples next = history.end();
    const int64_t step = next % filter.cycle_outputs;
    const FirStep* steps = &filter.steps[step];
    const Samples left_in_cycle = filter.cycle_outputs - step;
    // The index in `input` of the first sample that the next output needs.
    const int64_t offset =
        next * filter.rate_hz / kAnalysisRateHz - filter.tap_count / 2 + 1 - first_frame;
    // The kernel computes kFirStepMultiple outputs at a time, and reads the input for all of them.
    // A group that would read before or after `input` is computed from a copy instead.
    const Samples in_whole_groups = (available - next) / kFirStepMultiple * kFirStepMultiple;
    if (offset >= 0 && in_whole_groups > 0) {
      kernels.fir(&input[offset], taps, steps,
                  history.append(std::min(in_whole_groups, left_in_cycle)));
    } else {
      std::array<int16_t, kMaxTaps + kFirStepMultiple * kMaxRateHz / kAnalysisRateHz> copy;
      const int reach = steps[kFirStepMultiple - 1].input_offset - steps->input_offset;
      copy_from(offset, input, std::span(copy).first(reach + filter.tap_count));
      const Samples count = std::min<Samples>({available - next, left_in_cycle, kFirStepMultiple});
      kernels.fir(copy.data(), taps, steps, history.append(count));
    }
  }
  // Keeps the newest samples as the tail for the next call.
  const auto fresh = input.last(std::min(input.size(), tail_.size()));
  std::ranges::copy(fresh, std::shift_left(tail_.begin(), tail_.end(), std::ssize(fresh)));
}

void Resampler::skip(int64_t input_frames, History& history) {
  input_frames_ += input_frames;
  history.append_silence(output_available() - history.end());
}

void Resampler::reset() {
  std::fill(tail_.begin(), tail_.end(), 0);
  input_frames_ = 0;
}

}  // namespace dtmf
