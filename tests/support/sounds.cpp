#include "sounds.h"

#include <filesystem>
#include <fstream>
#include <set>
#include <stdexcept>

namespace support {
namespace {

struct Package {
  const char* name;
  const char* folder;
};
constexpr Package kSpeech{"asterisk-core-sounds-en-wav",
                          "/usr/share/asterisk/sounds/en_US_f_Allison"};
constexpr Package kMusic{"asterisk-moh-opsound-wav", "/usr/share/asterisk/moh"};

std::vector<int16_t> read_all_of(const Package& package) {
  const std::filesystem::path folder = package.folder;
  if (!std::filesystem::exists(folder))
    throw std::runtime_error(std::string(package.name) + " is not installed");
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

std::string missing_sound_packages() {
  std::string missing;
  for (const Package& package : {kSpeech, kMusic}) {
    if (!std::filesystem::exists(package.folder)) missing.append(" ").append(package.name);
  }
  return missing;
}

std::vector<int16_t> recorded_speech() { return read_all_of(kSpeech); }
std::vector<int16_t> recorded_music() { return read_all_of(kMusic); }

}  // namespace support
