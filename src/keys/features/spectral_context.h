// What else sounds with a pair of tones. A voice or an instrument never comes with just two.
#pragma once

#include "common/filters/goertzel_bank.h"
#include "keys/features/burst.h"
#include "keys/features/measurement.h"

namespace dtmf {

struct SpectralContext {
  // The weaker tone over the strongest other peak. Dial tone and hum lie too low to count.
  float purity_db = 0;

  // Both tones over the total of all else that arrived with them, above the bass and in it.
  float energy_margin_db = 0;
  float bass_margin_db = 0;

  // The former total over all the other sound, old or new. A key leaves the music around it as it
  // was.
  float new_share_db = 0;

  // Each tone over its own second harmonic.
  Step second_harmonic_margin;

  // From 0 to 1: the tones are multiples of one pitch, and its other multiples are there too.
  float harmonic_series = 0;

  // The strongest other peak over the noise. Hiss is flat, and voices and instruments are not.
  float peakiness_db = 0;

  // How much less steady the steadier tone is than the noise explains.
  float wobble_db = 0;

  // The other DTMF frequencies at which a peak is about as strong as the pair's, one bit a filter.
  unsigned rival_filters = 0;
};

SpectralContext analyse_spectrum(const Audio& audio, Key key, const Burst& burst,
                                 const TonePair& tones);

}  // namespace dtmf
