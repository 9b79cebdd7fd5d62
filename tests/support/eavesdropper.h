// A listener who knows where a key was, and fits each of the sixteen to what the mask let out.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

namespace support {

// At 8 kHz. Samples of 0 are taken to be masked or missing. None if all of them are.
std::optional<char> best_fitting_key(std::span<const int16_t> samples);

}  // namespace support
