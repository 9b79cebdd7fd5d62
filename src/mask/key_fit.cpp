// A key is fitted to the samples x by least squares, as
//
//   x[t] = a cos(w_row t) + b sin(w_row t) + c cos(w_column t) + d sin(w_column t)
//
// With t counted from the middle of the samples, every cosine is orthogonal to every sine. So the
// cosines and the sines are two separate problems with two unknowns each. For a row's wave r and a
// column's wave c, and with <u,v> for the sum of u[t] v[t], the energy that each problem explains
// is
//
//   <x,r>^2 / <r,r>  +  (<x,c> - <r,c> <x,r> / <r,r>)^2 / (<c,c> - <r,c>^2 / <r,r>)
//
// The first term is the row alone. The second is what the column explains of the remainder.
#include "mask/key_fit.h"

#include <algorithm>
#include <array>

#include "common/keypad.h"
#include "common/phasor.h"
#include "common/units.h"

namespace dtmf {
namespace {

// A value for each of the four rows and the four columns. The real part belongs to the cosine, and
// the imaginary part to the sine.
using EightPhasors = std::array<FourPhasors, 2>;
constexpr int kRows = 0;
constexpr int kColumns = 1;

struct InnerProducts {
  EightPhasors samples_with_wave;                       // <x,r> and <x,c>
  EightPhasors wave_with_itself;                        // <r,r> and <c,c>
  std::array<FourPhasors, kGroupSize> row_with_column;  // <r,c>, for each row with all four columns
  float energy = kTinyPower;                            // <x,x>
};

void set_filter(EightPhasors& phasors, int filter, Phasor value) {
  phasors[filter / kGroupSize].real[filter % kGroupSize] = value.real;
  phasors[filter / kGroupSize].imag[filter % kGroupSize] = value.imag;
}

InnerProducts inner_products_of(std::span<const float> samples) {
  EightPhasors waves;  // at the current sample
  EightPhasors turn_per_sample;
  for (int filter = 0; filter < kFilterCount; ++filter) {
    const float radians = static_cast<float>(kTwoPi) * kNominalHz[filter] / kAnalysisRateHz;
    set_filter(turn_per_sample, filter, Phasor::near_unit(radians));
    set_filter(waves, filter,
               Phasor::near_unit(-radians / 2).to_the(static_cast<int>(samples.size()) - 1));
  }
  InnerProducts sums;
  for (const float sample : samples) {
    sums.energy += sample * sample;
    for (int row = 0; row < kGroupSize; ++row) {
      sums.row_with_column[row] += {waves[kColumns].real * waves[kRows].real[row],
                                    waves[kColumns].imag * waves[kRows].imag[row]};
    }
    for (const int group : {kRows, kColumns}) {
      const auto [cosine, sine] = waves[group];
      sums.samples_with_wave[group] += {cosine * sample, sine * sample};
      sums.wave_with_itself[group] += {cosine * cosine, sine * sine};
      waves[group] = waves[group] * turn_per_sample[group];
    }
  }
  return sums;
}

}  // namespace

KeyFit fit_keys(std::span<const float> samples) {
  const InnerProducts sums = inner_products_of(samples);
  KeyFit best{};
  for (int row = 0; row < kGroupSize; ++row) {
    // The energy explained, with one lane for each column.
    Four row_alone{};
    Four column_alone{};
    Four column_after_row{};
    for (const auto part : {&FourPhasors::real, &FourPhasors::imag}) {
      const float xr = (sums.samples_with_wave[kRows].*part)[row];
      const float rr = (sums.wave_with_itself[kRows].*part)[row];
      const Four xc = sums.samples_with_wave[kColumns].*part;
      const Four cc = sums.wave_with_itself[kColumns].*part;
      const Four rc = sums.row_with_column[row].*part;
      const Four remainder = xc - rc * (xr / rr);
      row_alone += xr / rr * xr;
      column_alone += xc * xc / cc;
      column_after_row += remainder * remainder / (cc - rc * rc / rr + kTinyPower);
    }
    best.pair_share =
        std::max(best.pair_share, largest(row_alone + column_after_row) / sums.energy);
    best.tone_share =
        std::max(best.tone_share, largest(larger(row_alone, column_alone)) / sums.energy);
  }
  return best;
}

}  // namespace dtmf
