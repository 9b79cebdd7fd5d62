#include "scan/pipeline.h"

#include <gst/audio/audio.h>

namespace scan {
namespace {

// The elements accept more than this, but the probes and taps here read only this.
constexpr const char* kWorkingCaps = "audio/x-raw, layout=interleaved, format=" GST_AUDIO_NE(S16);

bool is_upstream_live(GstPad* sink_pad) {
  g_autoptr(GstQuery) query = gst_query_new_latency();
  gboolean is_live = FALSE;
  if (gst_pad_peer_query(sink_pad, query))
    gst_query_parse_latency(query, &is_live, nullptr, nullptr);
  return is_live != FALSE;
}

// audioconvert's channel mixer crashes the program on 64 channels, at least in GStreamer 1.22.
GstPadProbeReturn refuse_too_many_channels(GstPad* pad, GstPadProbeInfo* info) {
  constexpr int kMostChannels = 63;
  GstEvent* event = GST_PAD_PROBE_INFO_EVENT(info);
  if (GST_EVENT_TYPE(event) != GST_EVENT_CAPS) return GST_PAD_PROBE_OK;
  GstCaps* caps = nullptr;
  gst_event_parse_caps(event, &caps);
  if (format_of(caps).channels <= kMostChannels) return GST_PAD_PROBE_OK;
  GST_ELEMENT_ERROR(GST_PAD_PARENT(pad), STREAM, FORMAT,
                    ("it has more than %d channels", kMostChannels), (nullptr));
  return GST_PAD_PROBE_DROP;
}

// A decoder may clip a buffer by changing only its GstAudioMeta. This cuts the buffer down to that
// audio, so that its size tells its length from here on.
GstBuffer* without_audio_meta(GstBuffer* buffer) {
  if (gst_buffer_get_audio_meta(buffer) == nullptr) return buffer;
  buffer = gst_buffer_make_writable(buffer);
  if (GstAudioMeta* meta = gst_buffer_get_audio_meta(buffer)) {
    gst_buffer_resize(buffer, meta->offsets != nullptr ? static_cast<gssize>(meta->offsets[0]) : 0,
                      static_cast<gssize>(meta->samples) * meta->info.bpf);
    gst_buffer_remove_meta(buffer, &meta->meta);
  }
  return buffer;
}

}  // namespace

Pipeline::Pipeline(const Source& source, const Options& options, int track,
                   Decoding::Reading reading)
    : audit_(source, options.range),
      input_kind_(source.input.kind),
      range_(options.range),
      lead_in_frames_(source.file && !source.raw ? mp3_lead_in_frames(source.file->reader()) : 0),
      pipeline_(GST_ELEMENT(gst_object_ref_sink(gst_pipeline_new(nullptr)))) {
  GstElement* converter = add_to(get(), "audioconvert");
  set(converter, "dithering", "none");
  GstElement* filter = add_after(converter, "capsfilter");
  set(filter, "caps", kWorkingCaps);
  GstElement* resampler = add_after(filter, "audioresample");
  sink_ = add_after(add_listeners(resampler, options), "fakesink");
  set(sink_, "sync", "false");

  add_probe(pad_of(converter, "sink").get(), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM,
            refuse_too_many_channels);
  // The audit sees the container's own timestamps. They are replaced at the resampler.
  add_probe(pad_of(converter, "src").get(), GST_PAD_PROBE_TYPE_BUFFER,
            [this](GstPad* pad, GstPadProbeInfo* info) {
              info->data = without_audio_meta(GST_PAD_PROBE_INFO_BUFFER(info));
              if (!has_reached_end_of_range_)
                audit_.take_audio(pad, GST_PAD_PROBE_INFO_BUFFER(info));
              return GST_PAD_PROBE_OK;
            });
  const Ref<GstPad> restamped = pad_of(resampler, "sink");
  add_probe(restamped.get(), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM,
            [this](GstPad* pad, GstPadProbeInfo* info) { return take_event(pad, info); });
  add_probe(restamped.get(), GST_PAD_PROBE_TYPE_BUFFER, [this](GstPad* pad, GstPadProbeInfo* info) {
    info->data = take_decoded(pad, GST_PAD_PROBE_INFO_BUFFER(info));
    return info->data == nullptr ? GST_PAD_PROBE_HANDLED : GST_PAD_PROBE_OK;
  });
  decoding_.emplace(
      source, track, reading, converter,
      Decoding::Watchers{[this](GstElement* element) { audit_.watch_element(element); },
                         [this](GstPad* pad) { audit_.watch_other_stream(pad); }});
}

Pipeline::~Pipeline() { gst_element_set_state(pipeline_.get(), GST_STATE_NULL); }

// Adds the tone element, and the detector or the mask. Returns the last element that it added.
GstElement* Pipeline::add_listeners(GstElement* upstream, const Options& options) {
  const bool masks = !options.mask_path.empty();
  if (options.tones) upstream = add_after(upstream, "goertzeltone");
  detector_ = add_after(upstream, masks ? "goertzeldtmfmask" : "goertzeldtmf");
  apply_options(options, detector_);
  if (options.tones) {
    g_object_set(upstream, "tones", options.tones->c_str(), "country", options.country.c_str(),
                 "min-level", limit_of(detector_, "min-level").value, "channel",
                 static_cast<int>(limit_of(detector_, "channel").value), nullptr);
  }
  if (!masks) return detector_;
  // Delay does not matter here, and the longest look-ahead hides the most.
  g_object_set(detector_, "lookahead", static_cast<guint64>(limit_of(detector_, "lookahead").most),
               "hold", options.hold, nullptr);
  GstElement* converter = add_after(detector_, "audioconvert");
  set(converter, "dithering", "none");
  return output_filter_ = add_after(add_after(converter, "audioresample"), "capsfilter");
}

void Pipeline::tap(GstElement* element, Tap tap) {
  add_tap(pad_of(element, "sink").get(), [this, tap = std::move(tap)](auto* pad, auto* buffer) {
    const std::scoped_lock lock(tap_mutex_);
    is_in_tap_ = true;
    if (!are_taps_closed_) tap(pad, buffer);
    is_in_tap_ = false;
  });
}

void Pipeline::close_taps() {
  const std::scoped_lock lock(tap_mutex_);
  are_taps_closed_ = true;
}

void Pipeline::fix_output(const dtmf::Format& format) {
  set(output_filter_, "caps",
      formatted("%s, rate=%d, channels=%d", kWorkingCaps, format.rate_hz, format.channels));
  is_output_fixed_ = true;
}

GstPadProbeReturn Pipeline::take_event(GstPad* pad, GstPadProbeInfo* info) {
  GstEvent* event = GST_PAD_PROBE_INFO_EVENT(info);
  const GstEventType type = GST_EVENT_TYPE(event);
  if (type == GST_EVENT_CAPS) {
    GstCaps* caps = nullptr;
    gst_event_parse_caps(event, &caps);
    format_ = format_of(caps);
    format_start_ = decoded_;
    frames_in_format_ = 0;
    if (output_filter_ != nullptr && !is_output_fixed_) fix_output(format_);
  } else if (type == GST_EVENT_SEGMENT) {
    is_live_ = input_kind_ == Input::Kind::kLive ||
               (input_kind_ == Input::Kind::kUri && is_upstream_live(pad));
    if (is_live_) return GST_PAD_PROBE_OK;
    GstSegment from_zero;
    gst_segment_init(&from_zero, GST_FORMAT_TIME);
    gst_event_unref(event);
    info->data = gst_event_new_segment(&from_zero);
  }
  return type == GST_EVENT_GAP && !is_live_ ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
}

GstBuffer* Pipeline::take_decoded(GstPad* pad, GstBuffer* buffer) {
  buffer = drop_lead_in(buffer);
  if (buffer == nullptr) return nullptr;
  widest_ = {.rate_hz = std::max(widest_.rate_hz, format_.rate_hz),
             .channels = std::max(widest_.channels, format_.channels)};
  const GstClockTime start = decoded_;
  frames_in_format_ += static_cast<int64_t>(gst_buffer_get_size(buffer) / format_.frame_bytes());
  decoded_ = format_start_ +
             gst_util_uint64_scale_int_round(frames_in_format_, GST_SECOND, format_.rate_hz);
  if (!is_live_) {
    buffer = gst_buffer_make_writable(buffer);
    GST_BUFFER_PTS(buffer) = start;
    GST_BUFFER_DURATION(buffer) = decoded_ - start;
    GST_BUFFER_FLAG_UNSET(buffer, GST_BUFFER_FLAG_DISCONT | GST_BUFFER_FLAG_RESYNC);
  }
  if (!range_.is_everything()) buffer = clip_to_range(pad, buffer, stream_time_of(pad, buffer));
  if (buffer != nullptr && decoded_ > start) has_heard_audio_ = true;
  return buffer;
}

// Audio editors and FFmpeg leave out the codec's delay at the start of an MP3 file.
GstBuffer* Pipeline::drop_lead_in(GstBuffer* buffer) {
  if (lead_in_frames_ == 0 || audit_.parser_trims_lead_in()) return buffer;
  const auto frames = static_cast<int64_t>(gst_buffer_get_size(buffer) / format_.frame_bytes());
  const int64_t dropped = std::min(lead_in_frames_, frames);
  lead_in_frames_ -= dropped;
  if (dropped < frames)
    return gst_audio_buffer_truncate(buffer, static_cast<gint>(format_.frame_bytes()), dropped, -1);
  gst_buffer_unref(buffer);
  return nullptr;
}

// `start` is the buffer's stream time, in which --from and --to are given.
GstBuffer* Pipeline::clip_to_range(GstPad* pad, GstBuffer* buffer, GstClockTime start) {
  if (start >= range_.to) {
    if (!has_reached_end_of_range_.exchange(true)) {
      // The elements report what they still hold at EOS. The message then ends the scan, without
      // waiting for the file's other streams.
      gst_pad_send_event(pad, gst_event_new_eos());
      gst_element_post_message(get(), gst_message_new_application(
                                          GST_OBJECT(get()), gst_structure_new_empty(kEndOfRange)));
    }
    gst_buffer_unref(buffer);
    return nullptr;
  }
  const GstClockTime timestamp = GST_BUFFER_PTS(buffer);
  GstSegment wanted;
  gst_segment_init(&wanted, GST_FORMAT_TIME);
  wanted.start = timestamp + (range_.from - std::min(range_.from, start));
  if (GST_CLOCK_TIME_IS_VALID(range_.to)) wanted.stop = timestamp + (range_.to - start);
  return gst_audio_buffer_clip(buffer, &wanted, format_.rate_hz,
                               static_cast<gint>(format_.frame_bytes()));
}

}  // namespace scan
