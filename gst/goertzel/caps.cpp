#include "caps.h"

#include <gst/audio/audio.h>

#include <algorithm>
#include <array>

namespace goertzel {
namespace {

// clang-format off
#define RAW_AUDIO(formats) \
  "audio/x-raw, format = (string) { " formats " }, rate = (int) [ 8000, 192000 ], "

// The three structures are interleaved audio, non-interleaved mono, and mono with no layout. Mono
// has the same bytes in either layout. The third structure is for caps written by hand, as in
// "filesrc ! audio/x-raw,...,channels=1". If such caps matched only the first two structures,
// capsfilter could not choose between their layouts, and negotiation would fail.
#define EVERY_LAYOUT(formats)                                                         \
  RAW_AUDIO(formats) "layout = (string) interleaved, channels = (int) [ 1, 64 ]; "    \
  RAW_AUDIO(formats) "layout = (string) non-interleaved, channels = (int) 1; "        \
  RAW_AUDIO(formats) "channels = (int) 1"

constexpr const char* kS16Caps = EVERY_LAYOUT(GST_AUDIO_NE(S16) ", " GST_AUDIO_OE(S16));

// The formats that `any-format` adds. NE is the machine's native byte order, and OE the opposite.
constexpr const char* kWideCaps = EVERY_LAYOUT(
    GST_AUDIO_NE(F32) ", " GST_AUDIO_NE(F64) ", " GST_AUDIO_NE(S32) ", "
    GST_AUDIO_NE(S24_32) ", " GST_AUDIO_NE(S24));
// clang-format on

struct NamedFormat {
  const char* name;
  dtmf::SampleFormat sample_format;
  bool is_byte_swapped = false;
};

constexpr std::array<NamedFormat, 7> kNamedFormats{{
    {GST_AUDIO_NE(S16), dtmf::SampleFormat::kS16},
    {GST_AUDIO_OE(S16), dtmf::SampleFormat::kS16, true},
    {GST_AUDIO_NE(S24), dtmf::SampleFormat::kS24},
    {GST_AUDIO_NE(S24_32), dtmf::SampleFormat::kS24In32},
    {GST_AUDIO_NE(S32), dtmf::SampleFormat::kS32},
    {GST_AUDIO_NE(F32), dtmf::SampleFormat::kF32},
    {GST_AUDIO_NE(F64), dtmf::SampleFormat::kF64},
}};

// These caps live as long as the process, so the leaks tracer is told to ignore them.
GstCaps* new_permanent_caps(const char* text) {
  GstCaps* caps = gst_caps_from_string(text);
  GST_MINI_OBJECT_FLAG_SET(caps, GST_MINI_OBJECT_FLAG_MAY_BE_LEAKED);
  return caps;
}

GstCaps* s16_caps() {
  static GstCaps* const caps = new_permanent_caps(kS16Caps);
  return caps;
}

}  // namespace

void add_pad_templates(GstElementClass* element_class) {
  GstCaps* caps = new_permanent_caps(kS16Caps);
  gst_caps_append(caps, gst_caps_from_string(kWideCaps));
  gst_element_class_add_pad_template(
      element_class, gst_pad_template_new("sink", GST_PAD_SINK, GST_PAD_ALWAYS, caps));
  gst_element_class_add_pad_template(
      element_class, gst_pad_template_new("src", GST_PAD_SRC, GST_PAD_ALWAYS, caps));
  gst_caps_unref(caps);
}

void narrow_to_s16(GstQuery* answered_query) {
  GstCaps* caps = nullptr;
  if (GST_QUERY_TYPE(answered_query) == GST_QUERY_CAPS) {
    gst_query_parse_caps_result(answered_query, &caps);
    // The answer's order is the neighbours' order of preference, so it must be kept.
    GstCaps* narrowed = gst_caps_intersect_full(caps, s16_caps(), GST_CAPS_INTERSECT_FIRST);
    gst_query_set_caps_result(answered_query, narrowed);
    gst_caps_unref(narrowed);
  } else if (GST_QUERY_TYPE(answered_query) == GST_QUERY_ACCEPT_CAPS) {
    gst_query_parse_accept_caps(answered_query, &caps);
    if (!gst_caps_can_intersect(caps, s16_caps()))
      gst_query_set_accept_caps_result(answered_query, FALSE);
  }
}

// GstAudioInfo is not used here, because it refuses more than two channels without a channel mask.
// The positions of the channels do not matter to these elements.
std::optional<dtmf::Format> format_of(const GstCaps* caps) {
  const GstStructure* fields = gst_caps_get_structure(caps, 0);
  const gchar* name = gst_structure_get_string(fields, "format");
  const auto* named = std::ranges::find_if(
      kNamedFormats, [name](const NamedFormat& known) { return g_strcmp0(known.name, name) == 0; });
  if (named == kNamedFormats.end()) return std::nullopt;

  dtmf::Format format{.is_byte_swapped = named->is_byte_swapped,
                      .sample_format = named->sample_format};
  if (!gst_structure_get_int(fields, "rate", &format.rate_hz) ||
      !gst_structure_get_int(fields, "channels", &format.channels)) {
    return std::nullopt;
  }
  return format;
}

}  // namespace goertzel
