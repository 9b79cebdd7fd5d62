#include "pipeline.h"

namespace scan {
namespace {

// decodebin's GstAutoplugSelectResult, which no installed header declares.
enum AutoplugChoice : gint { kTry, kExpose };

// Pictures are left undecoded: they cost time and may need a decoder that is not installed.
AutoplugChoice choose_decoder(GstElement* /*decoder*/, GstPad* /*pad*/, GstCaps* /*caps*/,
                              GstElementFactory* factory, gpointer /*data*/) noexcept {
  constexpr GstElementFactoryListType kPictures = GST_ELEMENT_FACTORY_TYPE_DECODER |
                                                  GST_ELEMENT_FACTORY_TYPE_MEDIA_VIDEO |
                                                  GST_ELEMENT_FACTORY_TYPE_MEDIA_IMAGE;
  return gst_element_factory_list_is_type(factory, kPictures) ? kExpose : kTry;
}

// With no answer on scheduling, elements wait to be pushed to. A queue would do the same, but it
// can leave the source waiting for ever on a query sent as the pipeline starts.
void refuse_random_access(GstElement* source) {
  const GstPadProbeCallback drop_scheduling = [](GstPad*, GstPadProbeInfo* info, gpointer) {
    const bool is_scheduling =
        GST_QUERY_TYPE(GST_PAD_PROBE_INFO_QUERY(info)) == GST_QUERY_SCHEDULING;
    return is_scheduling ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
  };
  const Ref<GstPad> pad(gst_element_get_static_pad(source, "src"));
  gst_pad_add_probe(pad.get(), GST_PAD_PROBE_TYPE_QUERY_UPSTREAM, drop_scheduling, nullptr,
                    nullptr);
}

void set(GstElement* element, const char* property, const std::string& value) {
  gst_util_set_object_arg(G_OBJECT(element), property, value.c_str());
}

}  // namespace

Pipeline::Pipeline(const Input& input, const Options& options, Reading reading)
    : pipeline_(GST_ELEMENT(gst_object_ref_sink(gst_pipeline_new(nullptr)))) {
  converter_ = add("audioconvert");
  set(converter_, "dithering", "none");
  detector_ = add_after(add_after(converter_, "audioresample"), "goertzeldtmf");
  apply_options(options, detector_);
  set(add_after(detector_, "fakesink"), "sync", "false");
  const Ref<GstPad> heard(gst_element_get_static_pad(detector_, "src"));
  gst_pad_add_probe(heard.get(), GST_PAD_PROBE_TYPE_BUFFER, on_audio, this, nullptr);

  if (input.kind == Input::Kind::kUri && !options.raw) {
    GstElement* decoder = add("uridecodebin");
    g_object_set(decoder, "uri", input.location.c_str(), nullptr);
    decode_with(decoder);
    return;
  }
  GstElement* last = add_source(input);
  if (reading == Reading::kInOrder) refuse_random_access(last);
  if (options.raw) {
    last = add_after(last, "rawaudioparse");
    set(last, "format", options.raw->encoding);
    set(last, "pcm-format", options.raw->pcm_format);
    g_object_set(last, "sample-rate", options.raw->rate_hz, "num-channels", options.raw->channels,
                 nullptr);
  } else if (input.location.ends_with(".gsm")) {
    // Bare GSM has no parser, and its decoder needs timestamps. It is 1650 bytes a second.
    last = add_after(last, "rawaudioparse");
    set(last, "pcm-format", "u8");
    g_object_set(last, "sample-rate", 1650, "num-channels", 1, nullptr);
    last = add_after(last, "capssetter");
    g_object_set(last, "join", FALSE, "replace", TRUE, nullptr);
    set(last, "caps", "audio/x-gsm, rate=8000, channels=1");
  }
  decode_with(add_after(last, "decodebin"));
}

Pipeline::~Pipeline() { gst_element_set_state(pipeline_.get(), GST_STATE_NULL); }

GstElement* Pipeline::add(const char* factory) {
  GstElement* element = gst_element_factory_make(factory, nullptr);
  if (element == nullptr)
    throw Failure(formatted("GStreamer's %s element is not installed", factory));
  gst_bin_add(GST_BIN(pipeline_.get()), element);
  return element;
}

GstElement* Pipeline::add_after(GstElement* upstream, const char* factory) {
  GstElement* element = add(factory);
  if (!gst_element_link(upstream, element))
    throw Failure(formatted("it cannot be linked to %s", factory));
  return element;
}

GstElement* Pipeline::add_source(const Input& input) {
  if (input.kind == Input::Kind::kStandardInput) return add("fdsrc");
  if (input.kind == Input::Kind::kFile) {
    GstElement* source = add("filesrc");
    g_object_set(source, "location", input.location.c_str(), nullptr);
    return source;
  }
  GError* error = nullptr;
  GstElement* source =
      input.kind == Input::Kind::kUri
          ? gst_element_make_from_uri(GST_URI_SRC, input.location.c_str(), nullptr, &error)
          : gst_parse_bin_from_description(input.location.c_str(), TRUE, &error);
  if (source != nullptr) gst_bin_add(GST_BIN(pipeline_.get()), source);
  if (const OwnedError owned(error); owned) throw Failure(owned->message);
  return source;
}

void Pipeline::decode_with(GstElement* decoder) {
  g_signal_connect(decoder, "autoplug-select", G_CALLBACK(choose_decoder), nullptr);
  g_signal_connect(decoder, "pad-added", G_CALLBACK(on_pad_added), this);
  g_signal_connect(decoder, "no-more-pads", G_CALLBACK(on_no_more_pads), this);
}

// Only the first audio track links.
void Pipeline::on_pad_added(GstElement* /*decoder*/, GstPad* pad, gpointer self) noexcept {
  const Ref<GstPad> sink(
      gst_element_get_static_pad(static_cast<Pipeline*>(self)->converter_, "sink"));
  gst_pad_link(pad, sink.get());
}

void Pipeline::on_no_more_pads(GstElement* decoder, gpointer self) noexcept {
  const Ref<GstPad> sink(
      gst_element_get_static_pad(static_cast<Pipeline*>(self)->converter_, "sink"));
  if (!gst_pad_is_linked(sink.get())) {
    GST_ELEMENT_ERROR(decoder, STREAM, WRONG_TYPE, ("it has no audio track"), (nullptr));
  }
}

GstPadProbeReturn Pipeline::on_audio(GstPad* /*pad*/, GstPadProbeInfo* info,
                                     gpointer self) noexcept {
  if (gst_buffer_get_size(GST_PAD_PROBE_INFO_BUFFER(info)) == 0) return GST_PAD_PROBE_OK;
  static_cast<Pipeline*>(self)->has_heard_audio_ = true;
  return GST_PAD_PROBE_REMOVE;
}

}  // namespace scan
