// The caps that the three elements offer, accept and end up with in a pipeline.
#include <array>

#include "element_test.h"
#include "encoding.h"

namespace {

constexpr std::array kFactories{kDetector, kMask, kTone};

// Plays a pipeline to its end. Returns the format and layout on the sink pad of the element called
// "tested", or "error".
std::string negotiated_in(const std::string& description) {
  g_autoptr(GstElement) pipeline = gst_parse_launch(description.c_str(), nullptr);
  gst_object_ref_sink(pipeline);
  g_autoptr(GstBus) bus = gst_element_get_bus(pipeline);
  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  g_autoptr(GstMessage) last = gst_bus_timed_pop_filtered(
      bus, GST_CLOCK_TIME_NONE, static_cast<GstMessageType>(GST_MESSAGE_EOS | GST_MESSAGE_ERROR));
  std::string result = "error";
  if (GST_MESSAGE_TYPE(last) == GST_MESSAGE_EOS) {
    g_autoptr(GstElement) tested = gst_bin_get_by_name(GST_BIN(pipeline), "tested");
    g_autoptr(GstPad) sink = gst_element_get_static_pad(tested, "sink");
    g_autoptr(GstCaps) caps = gst_pad_get_current_caps(sink);
    const GstStructure* fields = gst_caps_get_structure(caps, 0);
    const gchar* layout = gst_structure_get_string(fields, "layout");
    result = std::string(gst_structure_get_string(fields, "format")) + ' ' +
             (layout != nullptr ? layout : "without layout");
  }
  gst_element_set_state(pipeline, GST_STATE_NULL);
  return result;
}

// A source of `caps` that is followed by audioconvert, as a decoder usually is.
std::string converted_for(const std::string& caps, const std::string& element,
                          const std::string& downstream = "fakesink") {
  return negotiated_in("audiotestsrc num-buffers=2 ! audio/x-raw," + caps + " ! audioconvert ! " +
                       element + " name=tested ! " + downstream);
}

bool offers(GstElement* element, const char* pad_name, const char* sample_format) {
  g_autoptr(GstPad) pad = gst_element_get_static_pad(element, pad_name);
  g_autoptr(GstCaps) wanted =
      gst_caps_new_simple("audio/x-raw", "format", G_TYPE_STRING, sample_format, nullptr);
  g_autoptr(GstCaps) unfiltered = gst_pad_query_caps(pad, nullptr);
  g_autoptr(GstCaps) filtered = gst_pad_query_caps(pad, wanted);
  const bool is_offered = gst_caps_can_intersect(unfiltered, wanted);
  EXPECT(is_offered == !gst_caps_is_empty(filtered));
  return is_offered;
}

}  // namespace

TEST(both_pads_offer_only_s16_until_any_format_is_set) {
  for (const char* factory : kFactories) {
    g_autoptr(GstElement) element = gst_element_factory_make(factory, nullptr);
    gst_object_ref_sink(element);
    for (const bool is_set : {false, true, false}) {
      g_object_set(element, "any-format", static_cast<gboolean>(is_set), nullptr);
      for (const char* pad : {"sink", "src"}) {
        EXPECT(offers(element, pad, "S16LE") && offers(element, pad, "S16BE"));
        for (const char* wide : kWideFormats) EXPECT(offers(element, pad, wide) == is_set);
        EXPECT(!offers(element, pad, GST_AUDIO_OE(F32)) && !offers(element, pad, "U8"));
      }
    }
  }
}

TEST(other_formats_are_accepted_only_with_any_format_and_only_interleaved) {
  for (const char* factory : kFactories) {
    Rig plain("", {}, factory);
    Rig any("any-format=true", {}, factory);
    for (const char* wide : kWideFormats) {
      EXPECT(!plain.send_caps({.sample_format = wide}));
      EXPECT(any.send_caps({192000, 64, wide}));
      EXPECT(any.send_caps({8000, 1, wide, "non-interleaved"}));
      EXPECT(!any.send_caps({8000, 2, wide, "non-interleaved"}));
    }
  }
}

// The expected caps are those that release 1.2.0 negotiates.
TEST(audioconvert_still_produces_s16_by_default) {
  for (const char* factory : kFactories) {
    for (const char* caps : {"format=" GST_AUDIO_NE(F32), "format=" GST_AUDIO_NE(S24) ",channels=2",
                             "format=" GST_AUDIO_NE(F32) ",channels=2,layout=non-interleaved"}) {
      EXPECT_TEXT(converted_for(caps, factory), GST_AUDIO_NE(S16) " interleaved");
      EXPECT_TEXT(
          converted_for(caps, factory, "audioconvert ! audio/x-raw,format=F32LE ! fakesink"),
          GST_AUDIO_NE(S16) " interleaved");
    }
    EXPECT_TEXT(converted_for("format=S16BE", factory), "S16BE interleaved");
    EXPECT_TEXT(converted_for("format=S16LE,channels=1,layout=non-interleaved", factory),
                "S16LE non-interleaved");
  }
}

TEST(with_any_format_audioconvert_leaves_the_format_alone) {
  for (const std::string factory : kFactories) {
    for (const std::string wide : kWideFormats)
      EXPECT_TEXT(converted_for("format=" + wide, factory + " any-format=true"),
                  wide + " interleaved");
  }
}

TEST(mono_caps_need_no_layout) {
  for (const std::string factory : kFactories) {
    // Like filesrc, fakesrc has no caps of its own, so the filter's caps are all that there is.
    const std::string pipeline =
        "fakesrc num-buffers=2 sizetype=fixed sizemax=320 filltype=zero ! "
        "audio/x-raw,format=S16LE,rate=8000,channels=1 ! " +
        factory + " name=tested ! ";
    EXPECT_TEXT(negotiated_in(pipeline + "fakesink"), "S16LE without layout");
    EXPECT_TEXT(negotiated_in(pipeline + "audio/x-raw,layout=interleaved ! fakesink"),
                "S16LE interleaved");
  }
}

TEST(switching_any_format_off_does_not_break_a_float_stream_until_it_stops) {
  for (const char* factory : kFactories) {
    Rig rig("any-format=true", {.sample_format = GST_AUDIO_NE(F32)}, factory);
    rig.set("any-format", "false");
    EXPECT(rig.send_caps({16000, 1, GST_AUDIO_NE(F32)}));
    rig.stop();
    EXPECT(!offers(rig.element(), "sink", GST_AUDIO_NE(F32)));
  }
}
