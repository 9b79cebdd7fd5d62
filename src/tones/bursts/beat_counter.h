// Counts how often an amplitude falls and rises again. A modulated tone does that at its modulation
// frequency, and two close sines do it at the difference of their frequencies.
#pragma once

namespace dtmf::tones {

class BeatCounter {
 public:
  void take(float amplitude) {
    const bool has_turned = is_falling_ ? amplitude > extreme_ * kLeastDepthRatio
                                        : amplitude * kLeastDepthRatio < extreme_;
    if (has_turned) {
      if (is_falling_) ++count_;
      is_falling_ = !is_falling_;
    }
    if (is_falling_ ? amplitude < extreme_ : amplitude > extreme_) extreme_ = amplitude;
  }

  [[nodiscard]] int count() const { return count_; }

 private:
  // A tone that swings less than this passes for a steady sine anyway.
  static constexpr float kLeastDepthRatio = 1.12F;

  int count_ = 0;
  bool is_falling_ = false;
  float extreme_ = 0;  // the lowest amplitude of this fall, or the highest of this rise
};

}  // namespace dtmf::tones
