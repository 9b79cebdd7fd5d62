// Reads any bytes as a stream to play: audio, buffer cuts, flags, timestamps, events and settings.
// The fuzzer and the seeded random tests share it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace support {

// Aborts if the detector changes a buffer, the mask changes the length of the audio, presses and
// releases or a tone's start and end do not pair up on a channel, a channel's times run backwards
// without cause, or a field is not finite. Returns the number of presses, or of tones.
size_t run_stream_script(std::span<const uint8_t> script, const char* factory);

}  // namespace support
