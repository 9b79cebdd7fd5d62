// Reads any bytes as a stream to play: audio in every format, buffer cuts, flags, timestamps,
// events and settings. The fuzzer and the seeded random tests share it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace support {

// Plays the script to a new element, and returns the number of presses or tones that it reported.
// It aborts if a detector changes a buffer, if the mask changes the length of the audio, if a
// sequence survives `reset-sequence`, or if the messages break a rule in invariants.h.
size_t run_stream_script(std::span<const uint8_t> script, const char* factory);

}  // namespace support
