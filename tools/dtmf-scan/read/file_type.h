// What a file's name and first bytes say about it.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace scan {

// Audio with no header.
struct RawFormat {
  std::string encoding;  // as --raw names it
  int rate_hz = 8000;
  int channels = 1;
};

// In lower case, without the dot.
std::string extension_of(const std::string& path);

// The format that phone systems mean by the name's extension.
std::optional<RawFormat> raw_format_named_by(const std::string& path);

// Whether the name says that there is no header, but not what the samples are.
bool is_named_as_raw(const std::string& path);

bool is_named_as_audio(const std::string& path);

// Whether it starts as one of the usual audio containers, whatever its name.
bool has_audio_header(std::string_view head);

bool is_packet_capture(std::string_view head);

constexpr const char* kCaptureAdvice =
    "it is a packet capture, not audio; see the pcapparse pipeline under \"A packet capture\" in "
    "the manual (man dtmf-scan, or docs/pipelines.md)";

}  // namespace scan
