// Reads an original with libsndfile, and silences the stretches that the mask muted.
//
// The mask works on 16-bit audio that may have been resampled, so its own output is not exact
// enough for a copy that must keep every bit. Such a copy is made after the scan, with this reader.
#pragma once

#include <vector>

#include "read/sound_file.h"
#include "scan/finding.h"

namespace scan {

class MutedReader {
 public:
  MutedReader(const SoundFile& original, const std::vector<Mute>& mutes)
      : file_(original.reopened()), mutes_(mutes) {}

  // Moves on to the next piece of audio. False at the end. Throws Failure if reading fails.
  bool next();

  [[nodiscard]] int64_t first_frame() const { return first_frame_; }

  // The piece, interleaved and muted. Full scale is 1.
  [[nodiscard]] const std::vector<double>& samples() const { return samples_; }

  // What each sample was multiplied by: 0 in a mute, 1 outside, and in between in a fade. It is
  // empty if no mute touches the piece.
  [[nodiscard]] const std::vector<double>& gains() const { return gains_; }

 private:
  void add_gains(const Mute& mute);

  SoundFile file_;
  const std::vector<Mute>& mutes_;
  int64_t first_frame_ = 0;
  std::vector<double> samples_;
  std::vector<double> gains_;
};

}  // namespace scan
