#include "elements.h"

#include <fcntl.h>

namespace scan {
namespace {

// filesrc would wait inside open() until a FIFO has a writer, and Ctrl-C cannot end that wait.
GstElement* add_pipe_source(GstElement* bin, const std::string& path) {
  GstElement* source = add_to(bin, "fdsrc");
  auto* pipe = new Descriptor(open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
  g_object_set(source, "fd", pipe->get(), nullptr);
  g_object_set_data_full(G_OBJECT(source), "pipe", pipe,
                         [](gpointer owned) { delete static_cast<Descriptor*>(owned); });
  return source;
}

}  // namespace

GstElement* add_to(GstElement* bin, const char* factory) {
  GstElement* element = gst_element_factory_make(factory, nullptr);
  if (element == nullptr)
    throw Failure(formatted("GStreamer's %s element is not installed", factory));
  gst_bin_add(GST_BIN(bin), element);
  return element;
}

GstElement* add_after(GstElement* upstream, const char* factory) {
  GstElement* element = add_to(GST_ELEMENT_PARENT(upstream), factory);
  if (!gst_element_link(upstream, element))
    throw Failure(formatted("it cannot be linked to %s", factory));
  return element;
}

void set(GstElement* element, const char* property, const std::string& value) {
  gst_util_set_object_arg(G_OBJECT(element), property, value.c_str());
}

GstElement* add_byte_source(GstElement* bin, const Input& input) {
  if (input.kind == Input::Kind::kStandardInput) return add_to(bin, "fdsrc");
  if (input.kind == Input::Kind::kFile) {
    if (!g_file_test(input.location.c_str(), G_FILE_TEST_IS_REGULAR))
      return add_pipe_source(bin, input.location);
    GstElement* source = add_to(bin, "filesrc");
    g_object_set(source, "location", input.location.c_str(), nullptr);
    return source;
  }
  GError* error = nullptr;
  GstElement* source =
      input.kind == Input::Kind::kUri
          ? gst_element_make_from_uri(GST_URI_SRC, input.location.c_str(), nullptr, &error)
          : gst_parse_bin_from_description(input.location.c_str(), TRUE, &error);
  if (source != nullptr) gst_bin_add(GST_BIN(bin), source);
  if (const OwnedError owned(error); owned) throw Failure(owned->message);
  return source;
}

Ref<GstElement> new_detector() {
  return Ref<GstElement>(
      GST_ELEMENT(gst_object_ref_sink(gst_element_factory_make("goertzeldtmf", nullptr))));
}

Limit limit_of(GstElement* detector, const char* property, double scale) {
  GValue value = G_VALUE_INIT;
  g_object_get_property(G_OBJECT(detector), property, g_value_init(&value, G_TYPE_DOUBLE));
  const auto from = [&](const auto* typed, bool is_whole) {
    return Limit{g_value_get_double(&value) / scale, static_cast<double>(typed->minimum) / scale,
                 static_cast<double>(typed->maximum) / scale, is_whole};
  };
  GParamSpec* spec = g_object_class_find_property(G_OBJECT_GET_CLASS(detector), property);
  if (G_IS_PARAM_SPEC_INT(spec)) return from(G_PARAM_SPEC_INT(spec), true);
  if (G_IS_PARAM_SPEC_UINT64(spec)) return from(G_PARAM_SPEC_UINT64(spec), false);
  return from(G_PARAM_SPEC_DOUBLE(spec), false);
}

void add_probe(GstPad* pad, GstPadProbeType type, Probe probe) {
  gst_pad_add_probe(
      pad, type,
      [](GstPad* at, GstPadProbeInfo* info, gpointer owned) noexcept {
        return (*static_cast<Probe*>(owned))(at, info);
      },
      new Probe(std::move(probe)), [](gpointer owned) { delete static_cast<Probe*>(owned); });
}

void add_tap(GstPad* pad, Tap tap) {
  add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, [tap = std::move(tap)](GstPad* at, auto* info) {
    tap(at, GST_PAD_PROBE_INFO_BUFFER(info));
    return GST_PAD_PROBE_OK;
  });
}

dtmf::Format format_of(const GstCaps* caps) {
  dtmf::Format format;
  gst_structure_get(gst_caps_get_structure(caps, 0), "rate", G_TYPE_INT, &format.rate_hz,
                    "channels", G_TYPE_INT, &format.channels, nullptr);
  return format;
}

dtmf::Format format_at(GstPad* pad) {
  return format_of(CapsRef(gst_pad_get_current_caps(pad)).get());
}

GstClockTime stream_time_of(GstPad* pad, GstBuffer* buffer) {
  g_autoptr(GstEvent) event = gst_pad_get_sticky_event(pad, GST_EVENT_SEGMENT, 0);
  const GstSegment* segment = nullptr;
  if (event != nullptr) gst_event_parse_segment(event, &segment);
  if (segment == nullptr || segment->format != GST_FORMAT_TIME) return 0;
  const GstClockTime time =
      gst_segment_to_stream_time(segment, GST_FORMAT_TIME, GST_BUFFER_PTS(buffer));
  return GST_CLOCK_TIME_IS_VALID(time) ? time : 0;
}

}  // namespace scan
