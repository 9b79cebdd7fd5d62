#include "read/inputs.h"

#include <fcntl.h>
#include <gst/pbutils/pbutils.h>

#include <algorithm>
#include <filesystem>

#include "glib_ptr.h"
#include "read/codec_names.h"
#include "read/file_type.h"
#include "read/sound_file.h"

namespace scan {
namespace {

namespace fs = std::filesystem;

// Whether a video container holds any audio. If that cannot be found out the answer is yes, so that
// the scan reports what is wrong with the file.
bool has_audio_track(const fs::path& path) {
  constexpr GstClockTime kDiscoveryTimeout = 10 * GST_SECOND;
  const std::unique_ptr<GstDiscoverer, Releaser<g_object_unref>> discoverer(
      gst_discoverer_new(kDiscoveryTimeout, nullptr));
  const std::string uri = take_string(gst_filename_to_uri(path.c_str(), nullptr));
  const std::unique_ptr<GstDiscovererInfo, Releaser<g_object_unref>> info(
      discoverer ? gst_discoverer_discover_uri(discoverer.get(), uri.c_str(), nullptr) : nullptr);
  if (!info || gst_discoverer_info_get_result(info.get()) != GST_DISCOVERER_OK) return true;
  GList* tracks = gst_discoverer_info_get_audio_streams(info.get());
  const bool has_any = tracks != nullptr;
  gst_discoverer_stream_info_list_free(tracks);
  return has_any;
}

// Text is valid UTF-8, and most of a sample of it is made of complete lines.
bool is_text(const SoundFile& file) {
  const std::string head = file.read_at(0, 4096);
  const std::string_view lines = std::string_view(head).substr(0, head.rfind('\n') + 1);
  return 2 * lines.size() > head.size() &&
         g_utf8_validate(lines.data(), std::ssize(lines), nullptr);
}

// A file that cannot be opened counts as audio, so that the scan reports it.
bool holds_audio(const fs::path& path, bool takes_bare_files) {
  if (is_named_as_audio(path)) return true;
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return true;
  const SoundFile file(descriptor, std::nullopt);
  if (file.bytes() == 0) return false;
  if (file.is_decodable() || wav_layout_of(file.reader())) return true;
  if (is_named_as_raw(path) && !has_audio_header(file.read_at(0, 16))) return takes_bare_files;
  const CapsRef type = likely_type_of(file.reader());
  if (!type) return takes_bare_files && !is_text(file);
  const char* name = gst_structure_get_name(gst_caps_get_structure(type.get(), 0));
  const auto is_like = [name](const char* pattern) {
    return g_regex_match_simple(pattern, name, G_REGEX_RAW, GRegexMatchFlags{}) != FALSE;
  };
  if (is_like("^audio/")) return !is_like("midi|mpegurl|scpls");
  return is_like("^video/|ogg|3gp|mxf|realmedia|x-pn-realaudio|apetag") && has_audio_track(path);
}

// Links to folders are not followed, as they can form a loop.
void add_files_under(const fs::path& top, const Walk& walk, std::vector<Input>& inputs,
                     size_t& passed_over) {
  std::vector<fs::path> folders = {top};
  while (!folders.empty()) {
    const fs::path folder = std::move(folders.back());
    folders.pop_back();
    std::error_code error;
    for (fs::directory_iterator entry(folder, error), end; !error && entry != end;
         entry.increment(error)) {
      std::error_code unknown;
      const fs::path& path = entry->path();
      if (entry->is_directory(unknown)) {
        if (!entry->is_symlink(unknown) && !fs::equivalent(path, walk.shunned_folder, unknown))
          folders.push_back(path);
      } else if (!entry->is_other(unknown) && holds_audio(path, walk.takes_bare_files)) {
        inputs.push_back({Input::Kind::kFile, path, path, path.lexically_relative(top), "", true});
      } else {
        ++passed_over;
      }
    }
    if (error) inputs.push_back({Input::Kind::kFile, folder, folder, "", error.message()});
  }
}

}  // namespace

std::vector<Input> inputs_named(const std::string& argument, const Walk& walk,
                                size_t& passed_over) {
  if (argument == "-") return {{Input::Kind::kStandardInput, "", "(standard input)"}};
  const bool is_uri = argument.find("://") != std::string::npos &&
                      gst_uri_is_valid(argument.c_str()) &&
                      !g_file_test(argument.c_str(), G_FILE_TEST_EXISTS);
  const std::string path =
      is_uri ? take_string(g_filename_from_uri(argument.c_str(), nullptr, nullptr)) : argument;
  if (is_uri && path.empty()) return {{Input::Kind::kUri, argument, argument}};
  if (!walk.is_recursive || !g_file_test(path.c_str(), G_FILE_TEST_IS_DIR))
    return {{Input::Kind::kFile, path, argument, fs::path(path).filename()}};

  std::vector<Input> inputs;
  add_files_under(path, walk, inputs, passed_over);
  if (inputs.empty()) return {{Input::Kind::kFile, path, argument, "", "it holds no audio files"}};
  std::ranges::sort(inputs, {}, &Input::location);
  return inputs;
}

}  // namespace scan
