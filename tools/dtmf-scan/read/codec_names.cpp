#include "read/codec_names.h"

#include <gst/base/base.h>
#include <gst/pbutils/pbutils.h>

#include <array>
#include <map>

#include "read/containers.h"

namespace scan {
namespace {

// The name of a WAV file's codec. Empty for other files, and for the codecs that libsndfile reads.
std::string wav_codec_of(const ReadAt& read) {
  static const std::map<int, const char*> names = {
      {0x01, ""},           {0x02, ""},           {0x03, ""},        {0x06, ""},
      {0x07, ""},           {0x11, ""},           {0x31, ""},        {0xfffe, ""},
      {0x14, "G.723.1"},    {0x22, "TrueSpeech"}, {0x42, "G.723.1"}, {0x45, "G.726"},
      {0x50, "MP2"},        {0x55, "MP3"},        {0x57, "AMR"},     {0x58, "AMR-WB"},
      {0x64, "G.726"},      {0x65, "G.722"},      {0x83, "G.729"},   {0x111, "G.723.1"},
      {0x130, "ACELP.net"}, {0x133, "G.729"},     {0x28f, "G.722"},  {0x2222, "G.729"},
      {0xa100, "G.723.1"},  {0xa109, "Speex"}};
  const std::optional<WavLayout> wav = wav_layout_of(read);
  if (!wav || wav->codec < 0) return "";
  const auto found = names.find(wav->codec);
  return found != names.end() ? found->second : formatted("codec 0x%04x", wav->codec);
}

}  // namespace

CapsRef likely_type_of(const ReadAt& read) {
  constexpr size_t kSniffedBytes = 1 << 16;
  const std::string head = read(id3_bytes_at(read, 0), kSniffedBytes);
  if (head.empty()) return nullptr;
  GstTypeFindProbability probability = GST_TYPE_FIND_NONE;
  CapsRef type(gst_type_find_helper_for_data(nullptr, reinterpret_cast<const guint8*>(head.data()),
                                             head.size(), &probability));
  if (probability < GST_TYPE_FIND_POSSIBLE) type.reset();
  return type;
}

std::string format_name_of(const ReadAt& read) {
  if (const std::string codec = wav_codec_of(read); !codec.empty()) return codec + " in WAV";
  if (const std::string head = read(0, 64); head.starts_with("OggS")) {
    for (const char* codec : {"Speex", "FLAC", "Opus", "vorbis", "theora"}) {
      if (head.find(codec) != std::string::npos) return std::string(codec) + " in Ogg";
    }
  }
  const CapsRef type = likely_type_of(read);
  if (!type || !gst_caps_is_fixed(type.get())) return "its format";
  return take_string(gst_pb_utils_get_codec_description(type.get())) + " (" +
         gst_structure_get_name(gst_caps_get_structure(type.get(), 0)) + ")";
}

std::string advice_on_wav_codec(const ReadAt& read) {
  const std::string codec = wav_codec_of(read);
  if (codec.empty()) return "";
  return "it is a WAV file in " + codec + ", which neither libsndfile nor GStreamer decodes" +
         (codec.starts_with("codec") ? "" : "; the ffmpeg package can convert it");
}

std::string missing_plugin_in(GstMessage* message) {
  // A pattern for the caps that the plugin must accept, and the package that has such a plugin.
  constexpr auto kPackages = std::to_array<std::pair<const char*, const char*>>(
      {{"vorbis|opus|ogg", "plugins-base"},
       {"flac|speex|wavpack|[ma]u?law|mpegversion=\\(int\\)1|quicktime|m4a|3gp|matroska|webm|"
        "msvideo|flv|wav",
        "plugins-good"},
       {"gsm|adpcm|mpegts|systemstream|aiff", "plugins-bad"},
       {"asf|realmedia", "plugins-ugly"},
       {"audio/(mpeg|AMR|G722|G729|x-(wma|e?ac3|alac|tta|ape|dts))", "libav"}});
  std::string description = take_string(gst_missing_plugin_message_get_description(message));
  const std::string detail = take_string(gst_missing_plugin_message_get_installer_detail(message));
  for (const auto& [types, package] : kPackages) {
    if (g_regex_match_simple(types, &detail[detail.rfind('|') + 1], G_REGEX_RAW,
                             GRegexMatchFlags{}))
      return description + " (Debian has it in gstreamer1.0-" + package + ")";
  }
  return description;
}

}  // namespace scan
