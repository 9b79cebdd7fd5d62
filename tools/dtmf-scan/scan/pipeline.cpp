#include "scan/pipeline.h"

#include "limit.h"
#include "scan/pad_state.h"

namespace scan {

Pipeline::Pipeline(const Source& source, const Options& options, int track,
                   Decoding::Reading reading)
    : audit_(source, options.range),
      pipeline_(GST_ELEMENT(gst_object_ref_sink(gst_pipeline_new(nullptr)))),
      range_(options.range) {
  const bool masks = !options.mask_path.empty();
  converter_ = add_to(get(), "audioconvert");
  set(converter_, "dithering", "none");
  GstElement* resampler = add_after(converter_, "audioresample");
  GstElement* toner = options.tones ? add_after(resampler, "goertzeltone") : nullptr;
  GstElement* last = detector_ =
      add_after(toner != nullptr ? toner : resampler, masks ? "goertzeldtmfmask" : "goertzeldtmf");
  apply_options(options, detector_);
  if (options.tones) {
    g_object_set(toner, "tones", options.tones->c_str(), "min-level",
                 limit_of(detector_, "min-level").value, "channel",
                 static_cast<int>(limit_of(detector_, "channel").value), nullptr);
  }
  if (masks) {
    g_object_set(detector_, "lookahead",
                 static_cast<guint64>(limit_of(detector_, "lookahead").most), "hold", options.hold,
                 nullptr);
    last = add_after(last, "audioconvert");
    set(last, "dithering", "none");
    last = output_filter_ = add_after(add_after(last, "audioresample"), "capsfilter");
    const Ref<GstPad> decoded(gst_element_get_static_pad(converter_, "sink"));
    gst_pad_add_probe(decoded.get(), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, on_event, this, nullptr);
  }
  sink_ = add_after(last, "fakesink");
  set(sink_, "sync", "false");
  const Ref<GstPad> resampled(gst_element_get_static_pad(resampler, "src"));
  gst_pad_add_probe(resampled.get(), GST_PAD_PROBE_TYPE_BUFFER, on_decoded, this, nullptr);
  const Ref<GstPad> converted(gst_element_get_static_pad(resampler, "sink"));
  audit_.watch_audio(converted.get());
  decoding_.emplace(
      source, track, reading, converter_,
      Decoding::Watchers{[this](GstElement* element) { audit_.watch_element(element); },
                         [this](GstPad* pad) { audit_.watch_other_stream(pad); }});
}

void Pipeline::fix_output(const dtmf::Format& format) {
  const CapsRef caps(gst_caps_new_simple("audio/x-raw", "format", G_TYPE_STRING, GST_AUDIO_NE(S16),
                                         "layout", G_TYPE_STRING, "interleaved", "rate", G_TYPE_INT,
                                         format.rate_hz, "channels", G_TYPE_INT, format.channels,
                                         nullptr));
  g_object_set(output_filter_, "caps", caps.get(), nullptr);
  is_output_fixed_ = true;
}

GstPadProbeReturn Pipeline::on_event(GstPad* /*pad*/, GstPadProbeInfo* info,
                                     gpointer data) noexcept {
  Pipeline& self = *static_cast<Pipeline*>(data);
  GstEvent* event = GST_PAD_PROBE_INFO_EVENT(info);
  if (GST_EVENT_TYPE(event) != GST_EVENT_CAPS) return GST_PAD_PROBE_OK;
  GstCaps* caps = nullptr;
  gst_event_parse_caps(event, &caps);
  if (!self.is_output_fixed_) self.fix_output(goertzel::format_of(caps).value_or(dtmf::Format()));
  return GST_PAD_PROBE_REMOVE;
}

Pipeline::~Pipeline() { gst_element_set_state(pipeline_.get(), GST_STATE_NULL); }

GstPadProbeReturn Pipeline::on_decoded(GstPad* pad, GstPadProbeInfo* info, gpointer self) noexcept {
  GstBuffer* buffer =
      static_cast<Pipeline*>(self)->take_decoded(pad, GST_PAD_PROBE_INFO_BUFFER(info));
  GST_PAD_PROBE_INFO_DATA(info) = buffer;
  return buffer == nullptr ? GST_PAD_PROBE_HANDLED : GST_PAD_PROBE_OK;
}

// Takes the buffer, and returns what of it is to be heard.
GstBuffer* Pipeline::take_decoded(GstPad* pad, GstBuffer* buffer) {
  const dtmf::Format format = format_at(pad);
  const GstClockTime duration = gst_util_uint64_scale_int_round(
      gst_buffer_get_size(buffer) / format.frame_bytes(), GST_SECOND, format.rate_hz);
  if (audit_.has_made_up_timestamps()) {
    buffer = gst_buffer_make_writable(buffer);
    if (decoded_ == 0 && GST_BUFFER_PTS_IS_VALID(buffer)) first_timestamp_ = GST_BUFFER_PTS(buffer);
    GST_BUFFER_PTS(buffer) = first_timestamp_ + decoded_;
    GST_BUFFER_DURATION(buffer) = duration;
  }
  decoded_ += duration;
  if (!range_.is_everything()) buffer = clip(pad, buffer, format);
  if (buffer != nullptr && duration > 0) has_heard_audio_ = true;
  return buffer;
}

GstBuffer* Pipeline::clip(GstPad* pad, GstBuffer* buffer, const dtmf::Format& format) {
  // The range is in stream time, as the times that are printed are.
  const GstClockTime timestamp = GST_BUFFER_PTS(buffer);
  const GstClockTime start = stream_time_of(pad, buffer);
  if (start >= range_.to) {
    if (!has_reached_end_of_range_.exchange(true)) gst_pad_push_event(pad, gst_event_new_eos());
    gst_buffer_unref(buffer);
    return nullptr;
  }
  GstSegment wanted;
  gst_segment_init(&wanted, GST_FORMAT_TIME);
  wanted.start = timestamp + (range_.from - std::min(range_.from, start));
  if (GST_CLOCK_TIME_IS_VALID(range_.to)) wanted.stop = timestamp + (range_.to - start);
  return gst_audio_buffer_clip(buffer, &wanted, format.rate_hz,
                               static_cast<gint>(format.frame_bytes()));
}

}  // namespace scan
