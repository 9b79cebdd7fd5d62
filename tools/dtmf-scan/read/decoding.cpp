#include "read/decoding.h"

#include <gst/pbutils/pbutils.h>

namespace scan {
namespace {

// Pictures and subtitles are left as they are: they cost time and may need a decoder that is not
// installed.
gboolean is_to_be_decoded(GstElement* /*decoder*/, GstPad* /*pad*/, GstCaps* caps,
                          gpointer /*data*/) noexcept {
  if (gst_caps_is_empty(caps) || gst_caps_is_any(caps)) return TRUE;
  const CapsRef type(gst_caps_fixate(gst_caps_copy(caps)));
  const guint kind = gst_pb_utils_get_caps_description_flags(type.get());
  constexpr guint kSeen = GST_PBUTILS_CAPS_DESCRIPTION_FLAG_VIDEO |
                          GST_PBUTILS_CAPS_DESCRIPTION_FLAG_IMAGE |
                          GST_PBUTILS_CAPS_DESCRIPTION_FLAG_SUBTITLE;
  constexpr guint kHeard =
      GST_PBUTILS_CAPS_DESCRIPTION_FLAG_AUDIO | GST_PBUTILS_CAPS_DESCRIPTION_FLAG_CONTAINER;
  return gboolean{(kind & kSeen) == 0 || (kind & kHeard) != 0};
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

// It has no parser, and its decoder needs timestamps. A byte is two samples.
GstElement* add_g722_parser(GstElement* source, const RawFormat& raw) {
  GstElement* parser = add_after(source, "rawaudioparse");
  set(parser, "pcm-format", "u8");
  g_object_set(parser, "sample-rate", raw.rate_hz / 2, "num-channels", 1, nullptr);
  GstElement* setter = add_after(parser, "capssetter");
  g_object_set(setter, "join", FALSE, "replace", TRUE, nullptr);
  set(setter, "caps", formatted("audio/G722, rate=%d, channels=1", raw.rate_hz));
  return setter;
}

GstElement* add_raw_parser(GstElement* source, const RawFormat& raw) {
  if (raw.encoding == "g722") return add_g722_parser(source, raw);
  GstElement* parser = add_after(source, "rawaudioparse");
  const bool is_g711 = raw.encoding == "ulaw" || raw.encoding == "alaw";
  set(parser, "format", !is_g711 ? "pcm" : raw.encoding == "ulaw" ? "mulaw" : "alaw");
  if (!is_g711) set(parser, "pcm-format", raw.encoding);
  g_object_set(parser, "sample-rate", raw.rate_hz, "num-channels", raw.channels, nullptr);
  return parser;
}

}  // namespace

Decoding::Decoding(const Source& source, int track, Reading reading, GstElement* converter,
                   Watchers watchers)
    : file_(source.file),
      watchers_(std::move(watchers)),
      converter_(converter),
      bin_(GST_ELEMENT_PARENT(converter)),
      track_(track),
      is_raw_(source.raw.has_value()) {
  const Input& input = source.input;
  if (source.is_decoded_by_libsndfile()) {
    add_sound_file();
  } else if (input.kind == Input::Kind::kUri && !source.raw) {
    GstElement* decoder = add_to(bin_, "uridecodebin");
    g_object_set(decoder, "uri", input.location.c_str(), nullptr);
    decode_with(decoder);
  } else {
    GstElement* last = add_byte_source(bin_, input);
    // Where it can seek, the MP3 parser loses its way at a change in the number of channels.
    if (reading == Reading::kInOrder || (file_ && file_->is_bare_frames()))
      refuse_random_access(last);
    if (file_ && file_->movie()) lengthen_movie(last);
    if (!source.is_regular_file && input.kind != Input::Kind::kLive) {
      const Ref<GstPad> pad(gst_element_get_static_pad(last, "src"));
      gst_pad_add_probe(pad.get(), GST_PAD_PROBE_TYPE_BUFFER, on_piped_bytes, this, nullptr);
    }
    if (source.raw) last = add_raw_parser(last, *source.raw);
    decode_with(add_after(last, "decodebin"));
  }
}

bool Decoding::is_cut() const {
  return file_ ? file_->is_cut() : piped_wav_ && piped_wav_->is_cut(piped_bytes_);
}

void Decoding::add_sound_file() {
  if (track_ > 0)
    throw Failure(formatted("there is no audio track %d: it has 1, counted from 0", track_));
  GstElement* source = add_to(bin_, "appsrc");
  g_object_set(source, "caps", file_->caps().get(), "format", GST_FORMAT_TIME, nullptr);
  if (const SF_INFO& info = file_->info(); info.frames != SF_COUNT_MAX)
    g_object_set(source, "duration",
                 gst_util_uint64_scale_int(info.frames, GST_SECOND, info.samplerate), nullptr);
  g_signal_connect(source, "need-data", G_CALLBACK(on_need_data), this);
  gst_element_link(source, converter_);
}

void Decoding::on_need_data(GstElement* source, guint /*bytes*/, gpointer self) noexcept {
  SoundFile& file = *static_cast<Decoding*>(self)->file_;
  GstFlowReturn flow = GST_FLOW_OK;
  if (GstBuffer* buffer = file.read()) {
    g_signal_emit_by_name(source, "push-buffer", buffer, &flow);
    gst_buffer_unref(buffer);
    return;
  }
  if (file.has_failed()) GST_ELEMENT_ERROR(source, STREAM, DECODE, ("it is damaged"), (nullptr));
  g_signal_emit_by_name(source, "end-of-stream", &flow);
}

void Decoding::lengthen_movie(GstElement* byte_source) {
  const GstPadProbeCallback correct = [](GstPad*, GstPadProbeInfo* info, gpointer data) {
    const Movie& movie = *static_cast<const Movie*>(data);
    GstBuffer* buffer = GST_PAD_PROBE_INFO_BUFFER(info);
    const int64_t at = movie.length_offset - static_cast<int64_t>(GST_BUFFER_OFFSET(buffer));
    if (at >= 0 && at + movie.longer_length.size() <= gst_buffer_get_size(buffer) &&
        gst_buffer_is_writable(buffer))
      gst_buffer_fill(buffer, at, movie.longer_length.data(), movie.longer_length.size());
    return GST_PAD_PROBE_OK;
  };
  const Ref<GstPad> pad(gst_element_get_static_pad(byte_source, "src"));
  gst_pad_add_probe(pad.get(), GST_PAD_PROBE_TYPE_BUFFER, correct,
                    new Movie(file_->movie().value_or(Movie())),
                    [](gpointer movie) { delete static_cast<Movie*>(movie); });
}

void Decoding::decode_with(GstElement* decoder) {
  g_signal_connect(decoder, "autoplug-continue", G_CALLBACK(is_to_be_decoded), nullptr);
  g_signal_connect(decoder, "deep-element-added", G_CALLBACK(on_element_added), this);
  g_signal_connect(decoder, "pad-added", G_CALLBACK(on_pad_added), this);
  g_signal_connect(decoder, "no-more-pads", G_CALLBACK(on_no_more_pads), this);
}

void Decoding::on_element_added(GstElement* /*decoder*/, GstElement* /*bin*/, GstElement* element,
                                gpointer data) noexcept {
  Decoding& self = *static_cast<Decoding*>(data);
  self.watchers_.element(element);
  if (!g_str_equal(G_OBJECT_TYPE_NAME(element), "GstWavParse")) return;
  // What follows the declared audio in a stream cannot be checked first, and tags hold no keys.
  g_object_set(element, "ignore-length",
               gboolean{!self.file_ || self.file_->has_undeclared_audio()}, nullptr);
}

void Decoding::on_pad_added(GstElement* /*decoder*/, GstPad* pad, gpointer data) noexcept {
  Decoding& self = *static_cast<Decoding*>(data);
  const CapsRef caps(gst_pad_query_caps(pad, nullptr));
  const bool is_audio =
      !gst_caps_is_empty(caps.get()) &&
      (gst_caps_is_any(caps.get()) ||
       g_str_has_prefix(gst_structure_get_name(gst_caps_get_structure(caps.get(), 0)), "audio/"));
  GstElement* next = self.converter_;
  // The others play to their ends too, which shows how far the file goes.
  if (!is_audio || self.tracks_in_group_++ != self.track_) {
    if (!self.file_) return;
    self.watchers_.other_stream(pad);
    next = gst_element_factory_make("fakesink", nullptr);
    g_object_set(next, "async", FALSE, "sync", FALSE, nullptr);
    gst_bin_add(GST_BIN(self.bin_), next);
    gst_element_sync_state_with_parent(next);
  }
  const Ref<GstPad> sink(gst_element_get_static_pad(next, "sink"));
  gst_pad_link(pad, sink.get());
}

void Decoding::on_no_more_pads(GstElement* decoder, gpointer data) noexcept {
  Decoding& self = *static_cast<Decoding*>(data);
  const int count = self.track_count_ = self.tracks_in_group_.exchange(0);
  if (count == 0) {
    GST_ELEMENT_ERROR(decoder, STREAM, WRONG_TYPE, ("it has no audio track"), (nullptr));
  } else if (self.track_ >= count) {
    GST_ELEMENT_ERROR(decoder, STREAM, WRONG_TYPE,
                      ("there is no audio track %d: it has %d, counted from 0", self.track_, count),
                      (nullptr));
  }
}

GstPadProbeReturn Decoding::on_piped_bytes(GstPad* pad, GstPadProbeInfo* info,
                                           gpointer data) noexcept {
  Decoding& self = *static_cast<Decoding*>(data);
  GstBuffer* buffer = GST_PAD_PROBE_INFO_BUFFER(info);
  const auto size = static_cast<int64_t>(gst_buffer_get_size(buffer));
  const ReadAt read = [buffer, size](int64_t offset, size_t count) {
    std::string bytes(count, '\0');
    bytes.resize(offset < size ? gst_buffer_extract(buffer, offset, bytes.data(), count) : 0);
    return bytes;
  };
  if (self.piped_bytes_ == 0) {
    if (is_packet_capture(read(0, 4))) {
      GST_ELEMENT_ERROR(GST_PAD_PARENT(pad), STREAM, WRONG_TYPE, ("%s", kCaptureAdvice), (nullptr));
      return GST_PAD_PROBE_DROP;
    }
    if (!self.is_raw_) self.piped_wav_ = wav_layout_of(read);
  }
  self.piped_bytes_ += size;
  return GST_PAD_PROBE_OK;
}

}  // namespace scan
