// Real speech and hold music, from Debian's Asterisk sound packages.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace support {

// The names of the packages that are not installed. It is empty if all of them are.
std::string missing_sound_packages();

// All of a package's files end to end, at 8 kHz. They throw if it is not installed.
std::vector<int16_t> recorded_speech();
std::vector<int16_t> recorded_music();

}  // namespace support
