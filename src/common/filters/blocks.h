// Runs the Goertzel bank on each new block of a channel's audio, and keeps its latest outputs.
//
// Call catch_up() after appending to the history, and then read the outputs by block number.
#pragma once

#include <algorithm>
#include <array>

#include "common/filters/kernels.h"
#include "common/prefetch.h"

namespace dtmf {

class Blocks {
 public:
  // The size of the ring of outputs. It must be a power of two.
  static constexpr int kKept = 16;

  // The bank may run this many blocks ahead of the block that is being analysed. The rest of the
  // ring holds the earlier blocks with which that block is compared.
  static constexpr int kMostWaiting = 5;

  // Runs the bank on each block that `history` completes.
  void catch_up(const History& history, const Kernels& kernels) {
    for (; window_end(window_of(next_)) <= history.end(); ++next_)
      kernels.bank(history, window_of(next_), outputs_[next_ & (kKept - 1)]);
  }

  // Jumps over blocks of silence. The history, and so the ring, must already hold only silence.
  void skip_to(Block next) { next_ = std::max(next_, next); }

  // The first block that has not been computed.
  [[nodiscard]] Block next() const { return next_; }
  [[nodiscard]] const BankOutput& operator[](Block block) const {
    return outputs_[block & (kKept - 1)];
  }

  // The background is the total power of the quietest block in the 130 ms up to `block`. When a key
  // has just been found, that is the level of the sound before the key.
  [[nodiscard]] float background_power(Block block) const {
    float least = (*this)[block].total_power;
    for (int age = 1; age < kKept - kMostWaiting; ++age)
      least = std::min(least, (*this)[block - age].total_power);
    return least;
  }

  // Prefetches the two blocks that a packet will write from `block` on, and the four before them,
  // which the pre-detector reads. Each block takes two cache lines.
  [[gnu::always_inline]] void prefetch_at(Block block) const {
    constexpr Block kBlocksReadBack = 4;
    constexpr Block kBlocksPerPacket = 2;
    prefetch_start_of(next_);
    for (Block near = block - kBlocksReadBack; near < block + kBlocksPerPacket; ++near)
      prefetch_start_of((*this)[near], (*this)[near].power);
  }

 private:
  std::array<BankOutput, kKept> outputs_{};
  Block next_ = 1;
};

}  // namespace dtmf
