#include "sounds.h"

#include <filesystem>
#include <fstream>
#include <set>
#include <stdexcept>

namespace support {
namespace {

std::vector<int16_t> read_folder(const std::filesystem::path& folder, const std::string& package) {
  if (!std::filesystem::exists(folder))
    throw std::runtime_error("the package " + package + " is not installed");
  std::set<std::filesystem::path> files;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(folder)) {
    if (entry.path().extension() == ".wav") files.insert(entry.path());
  }
  std::vector<int16_t> pcm;
  for (const std::filesystem::path& path : files) {
    constexpr int kHeaderBytes = 44;  // they are all plain 8 kHz mono S16LE
    const size_t samples = (std::filesystem::file_size(path) - kHeaderBytes) / sizeof(int16_t);
    pcm.resize(pcm.size() + samples);
    std::ifstream(path, std::ios::binary)
        .seekg(kHeaderBytes)
        .read(reinterpret_cast<char*>(&pcm[pcm.size() - samples]),
              static_cast<std::streamsize>(samples * sizeof(int16_t)));
  }
  return pcm;
}

}  // namespace

std::vector<int16_t> recorded_speech() {
  return read_folder("/usr/share/asterisk/sounds/en_US_f_Allison", "asterisk-core-sounds-en-wav");
}
std::vector<int16_t> recorded_music() {
  return read_folder("/usr/share/asterisk/moh", "asterisk-moh-opsound-wav");
}

}  // namespace support
