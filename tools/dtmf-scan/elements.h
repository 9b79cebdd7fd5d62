// Small helpers for building a GStreamer pipeline and for looking at what flows through it.
#pragma once

#include <functional>
#include <string>

#include "common/format.h"
#include "glib_ptr.h"
#include "read/inputs.h"

namespace scan {

// These three add an element to a bin, which then owns it. They throw Failure.
GstElement* add_to(GstElement* bin, const char* factory);
GstElement* add_after(GstElement* upstream, const char* factory);
GstElement* add_byte_source(GstElement* bin, const Input& input);  // gives the undecoded input

// Sets a property from text, as gst-launch does.
void set(GstElement* element, const char* property, const std::string& value);

// A goertzeldtmf outside any pipeline, for asking about its properties and presets.
Ref<GstElement> new_detector();

// The value of a numeric property, and the range that the element allows for it.
struct Limit {
  double value;
  double least;
  double most;
  bool is_whole;
};

// The numbers are divided by `scale`, which turns the property's unit into a flag's.
Limit limit_of(GstElement* detector, const char* property, double scale = 1);

inline Ref<GstPad> pad_of(GstElement* element, const char* name) {
  return Ref<GstPad>(gst_element_get_static_pad(element, name));
}

// Adds a pad probe that owns its callback. The callback runs on a streaming thread, and must not
// throw.
using Probe = std::function<GstPadProbeReturn(GstPad*, GstPadProbeInfo*)>;
void add_probe(GstPad* pad, GstPadProbeType type, Probe probe);

// The same for a callback that only looks at each buffer.
using Tap = std::function<void(GstPad*, GstBuffer*)>;
void add_tap(GstPad* pad, Tap tap);

// The rate and channels of S16 audio, from its caps or from the pad that it passes.
dtmf::Format format_of(const GstCaps* caps);
dtmf::Format format_at(GstPad* pad);

// The stream time of a buffer on a pad, or 0 if it has none.
GstClockTime stream_time_of(GstPad* pad, GstBuffer* buffer);

inline double seconds_of(GstClockTime time) { return static_cast<double>(time) / GST_SECOND; }

}  // namespace scan
