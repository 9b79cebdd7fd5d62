// What the element's tests share. gstcheck has its own copy of Check, so never link the system's.
#pragma once

#include <gst/check/gstcheck.h>
#undef fail  // it breaks the standard streams

#include <cmath>

#include "rig.h"
#include "tape.h"
#include "test_list.h"

using namespace support;

constexpr const char* kPress = "dtmf-event";
constexpr const char* kRelease = "dtmf-event-end";
constexpr const char* kSequence = "dtmf-sequence";
constexpr const char* kRejected = "dtmf-rejected";
constexpr const char* kMasked = "dtmf-masked";

inline std::span<const std::byte> bytes_of(const std::vector<int16_t>& pcm) {
  return std::as_bytes(std::span(pcm));
}

inline GstBuffer* flagged(GstBuffer* buffer, guint flags) {
  GST_BUFFER_FLAG_SET(buffer, flags);
  return buffer;
}

inline std::string digits_in(const Tape& tape, const std::string& properties = "") {
  Rig rig(properties, {.rate_hz = tape.rate_hz()});
  rig.play(tape.pcm());
  rig.send_eos();
  return rig.digits();
}
