// Models an eavesdropper who knows when a key was pressed. Each of the sixteen keys is fitted to
// the audio that the mask let through, and the best fit is the guess.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

namespace support {

// The audio is at 8 kHz. A sample of 0 counts as masked or missing. If all are, there is no guess.
std::optional<char> best_fitting_key(std::span<const int16_t> samples);

}  // namespace support
