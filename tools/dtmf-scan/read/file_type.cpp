#include "read/file_type.h"

#include <algorithm>
#include <filesystem>
#include <initializer_list>
#include <map>

#include "glib_ptr.h"

namespace scan {
namespace {

using namespace std::string_view_literals;

bool is_among(const std::string& extension, std::string_view list) {
  return !extension.empty() && list.find(' ' + extension + ' ') != std::string_view::npos;
}

bool starts_with_any(std::string_view head, std::initializer_list<std::string_view> starts) {
  return std::ranges::any_of(starts, [head](auto start) { return head.starts_with(start); });
}

}  // namespace

std::string extension_of(const std::string& path) {
  const std::string dotted = std::filesystem::path(path).extension();
  return dotted.empty() ? "" : take_string(g_ascii_strdown(&dotted[1], -1));
}

std::optional<RawFormat> raw_format_named_by(const std::string& path) {
  static const std::map<std::string, RawFormat> formats = {{"ul", {"ulaw"}},
                                                           {"ulaw", {"ulaw"}},
                                                           {"mulaw", {"ulaw"}},
                                                           {"pcmu", {"ulaw"}},
                                                           {"al", {"alaw"}},
                                                           {"alaw", {"alaw"}},
                                                           {"pcma", {"alaw"}},
                                                           {"g722", {"g722", 16000}},
                                                           {"gsm", {"gsm"}},
                                                           {"vox", {"vox"}},
                                                           {"sln", {"s16le"}},
                                                           {"slin", {"s16le"}},
                                                           {"sln12", {"s16le", 12000}},
                                                           {"sln16", {"s16le", 16000}},
                                                           {"sln24", {"s16le", 24000}},
                                                           {"sln32", {"s16le", 32000}},
                                                           {"sln44", {"s16le", 44100}},
                                                           {"sln48", {"s16le", 48000}},
                                                           {"sln96", {"s16le", 96000}},
                                                           {"sln192", {"s16le", 192000}}};
  const auto found = formats.find(extension_of(path));
  return found == formats.end() ? std::nullopt : std::optional(found->second);
}

bool is_named_as_raw(const std::string& path) {
  return is_among(extension_of(path),
                  " raw pcm f32 f4 f64 f8 s1 s2 s3 s4 s8 s16 s24 s32 sb sl sw u1 u2 u3 u4 u8 u16 "
                  "u24 u32 ub uw la lu cdda cdr ima ");
}

bool is_named_as_audio(const std::string& path) {
  return raw_format_named_by(path) ||
         is_among(extension_of(path),
                  " 3gp aac ac3 aif aifc aiff amr ape au avi awb caf eac3 flac flv m4a m4b mka mkv "
                  "mov mp2 mp3 mp4 nist oga ogg opus rf64 snd sph spx tta voc w64 wav wav49 wave "
                  "webm wma wv ");
}

bool has_audio_header(std::string_view head) {
  return starts_with_any(
      head, {"RIFF", "RIFX", "RF64", "riff.\x91", "FORM", ".snd", "caff", "fLaC", "OggS", "ID3\2",
             "ID3\3", "ID3\4", "#!AMR", "NIST_1A", "Creative Voice"});
}

// pcap in both byte orders, with times in microseconds or nanoseconds, and pcapng.
bool is_packet_capture(std::string_view head) {
  return starts_with_any(head, {"\xa1\xb2\xc3\xd4"sv, "\xd4\xc3\xb2\xa1"sv, "\xa1\xb2\x3c\x4d"sv,
                                "\x4d\x3c\xb2\xa1"sv, "\x0a\x0d\x0d\x0a"sv});
}

}  // namespace scan
