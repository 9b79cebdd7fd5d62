// The spectral context of a burst: what else is sounding together with its two tones.
//
// A key is two tones and nothing more, whereas a voice or an instrument always brings other
// frequencies with it. But a key may be pressed over speech or music. So the analysis compares the
// spectrum during the burst with the spectrum just before it, and separates the sound that arrived
// with the tones from the sound that was there already.
//
// "The rest" is the spectrum with the two tones removed. "The bass" is 125 to 625 Hz, and "the key
// band" is 625 to 3375 Hz. The analysis computes up to five spectra, so it is the costliest step of
// classification.
#pragma once

#include "common/filters/goertzel_bank.h"
#include "keys/features/burst.h"
#include "keys/features/measurement.h"

namespace dtmf {

struct SpectralContext {
  // The weaker tone over the strongest other peak in the key band. Dial tone and hum are in the
  // bass, so they do not count.
  float purity_db = 0;

  // The power of both tones over that of the other sound that arrived with them, in the key band
  // and in the bass.
  float energy_margin_db = 0;
  float bass_margin_db = 0;

  // The share of the rest of the key band that arrived with the tones. It is small for a key that
  // is pressed over music, because the key leaves the music as it was.
  float new_share_db = 0;

  // Each tone over its own second harmonic.
  Step second_harmonic_margin;

  // From 0 to 1, how much the tones look like two harmonics of one pitch. See harmonic_series.h.
  float harmonic_series = 0;

  // The strongest other peak over the noise floor. It is small for hiss, and large for a voice.
  float peakiness_db = 0;

  // How much less steady the steadier tone is than the noise floor can explain.
  float wobble_db = 0;

  // A bit for each other DTMF filter at whose frequency there is a peak about as strong as the
  // pair's own tone. The digit decoder looks there for a second key.
  unsigned rival_filters = 0;
};

SpectralContext analyse_spectrum(const Audio& audio, Key key, const Burst& burst,
                                 const TonePair& tones);

}  // namespace dtmf
