// What a file's name and first bytes say about it.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace scan {

// The format of audio that has no header.
struct RawFormat {
  std::string encoding;  // as --raw names it
  int rate_hz = 8000;
  int channels = 1;
};

// The extension in lower case, without the dot.
std::string extension_of(const std::string& path);

// The format that phone systems mean by the name's extension.
std::optional<RawFormat> raw_format_named_by(const std::string& path);

// Whether the extension, such as ".raw", means headerless audio but does not give its encoding.
bool is_named_as_raw(const std::string& path);

bool is_named_as_audio(const std::string& path);

// Whether a file that starts with these bytes is one of the usual audio containers.
bool has_audio_header(std::string_view head);

bool is_packet_capture(std::string_view head);

constexpr const char* kCaptureAdvice =
    "it is a packet capture, not audio; see the pcapparse pipeline under \"A packet capture\" in "
    "the manual (man dtmf-scan, or docs/pipelines.md)";

}  // namespace scan
