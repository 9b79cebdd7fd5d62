#include "read/decoding.h"

#include <gst/audio/audio.h>
#include <gst/pbutils/pbutils.h>
#include <poll.h>

namespace scan {
namespace {

// Video and subtitles are left undecoded. Decoding them costs time, and may need a decoder that is
// not installed.
gboolean is_to_be_decoded(GstElement* /*decoder*/, GstPad* /*pad*/, GstCaps* caps,
                          gpointer /*data*/) noexcept {
  if (gst_caps_is_empty(caps) || gst_caps_is_any(caps)) return TRUE;
  const CapsRef type(gst_caps_fixate(gst_caps_copy(caps)));
  const guint kind = gst_pb_utils_get_caps_description_flags(type.get());
  constexpr guint kVisual = GST_PBUTILS_CAPS_DESCRIPTION_FLAG_VIDEO |
                            GST_PBUTILS_CAPS_DESCRIPTION_FLAG_IMAGE |
                            GST_PBUTILS_CAPS_DESCRIPTION_FLAG_SUBTITLE;
  constexpr guint kMayHoldAudio =
      GST_PBUTILS_CAPS_DESCRIPTION_FLAG_AUDIO | GST_PBUTILS_CAPS_DESCRIPTION_FLAG_CONTAINER;
  return gboolean{(kind & kVisual) == 0 || (kind & kMayHoldAudio) != 0};
}

// Makes the elements downstream read the file in order. With no answer to their scheduling query,
// they cannot use pull mode. A queue would have the same effect, but can deadlock at start-up.
void refuse_random_access(GstElement* source) {
  add_probe(pad_of(source, "src").get(), GST_PAD_PROBE_TYPE_QUERY_UPSTREAM, [](auto*, auto* info) {
    const GstQueryType type = GST_QUERY_TYPE(GST_PAD_PROBE_INFO_QUERY(info));
    return type == GST_QUERY_SCHEDULING ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
  });
}

// Changes the length in an MP4 header to 0, meaning "unknown", as the bytes pass to the demuxer.
// A demuxer that knows the length loses audio in two ways. It stops at that length without allowing
// for the encoder's lead-in, and so drops the last frame. And it ignores any track that is shorter
// than a fifth of the length, which can happen when the length includes a start offset.
void hide_movie_length(GstElement* source, const Movie& movie) {
  add_tap(pad_of(source, "src").get(), [field = movie.length_field](GstPad*, GstBuffer* buffer) {
    const int64_t at = field.offset - static_cast<int64_t>(GST_BUFFER_OFFSET(buffer));
    if (at >= 0 && at + field.bytes <= static_cast<int64_t>(gst_buffer_get_size(buffer)) &&
        gst_buffer_is_writable(buffer))
      gst_buffer_memset(buffer, at, 0, field.bytes);
  });
}

// A start offset reaches the parser as a GAP event, before any frame. The MPEG audio parser then
// guesses that the stream is Layer I, the wrong decoder is chosen, and the pipeline never starts.
void drop_gaps_before(GstElement* parser) {
  add_probe(pad_of(parser, "sink").get(), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM,
            [](auto*, auto* info) {
              const bool is_gap = GST_EVENT_TYPE(GST_PAD_PROBE_INFO_EVENT(info)) == GST_EVENT_GAP;
              return is_gap ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
            });
}

// Samples of more than 16 bits are read as floats. If asked for 16 bits, libsndfile would truncate
// wide integers, and would convert floats without scaling them.
bool has_wide_samples(const SoundFile& file) {
  const int samples = file.info().format & SF_FORMAT_SUBMASK;
  return samples == SF_FORMAT_PCM_24 || samples == SF_FORMAT_PCM_32 || samples == SF_FORMAT_FLOAT ||
         samples == SF_FORMAT_DOUBLE;
}

// Null at the end of the audio.
template <typename Sample>
GstBuffer* next_buffer_of(SoundFile& file) {
  std::vector<Sample> samples;
  if (!file.read(samples)) return nullptr;
  return gst_buffer_new_memdup(samples.data(), samples.size() * sizeof(Sample));
}

// GStreamer has no G.722 parser, and its decoder needs timestamps. A byte holds two samples, so the
// stream is parsed as 8-bit PCM at half the rate, and then relabelled.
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
      has_remote_sender_(source.input.kind == Input::Kind::kUri ||
                         source.input.kind == Input::Kind::kLive) {
  const Input& input = source.input;
  if (source.is_decoded_by_libsndfile()) {
    add_sound_file();
  } else if (input.kind == Input::Kind::kUri && !source.raw) {
    GstElement* decoder = add_to(bin_, "uridecodebin");
    g_object_set(decoder, "uri", input.location.c_str(), nullptr);
    decode_with(decoder);
  } else {
    GstElement* last = add_byte_source(bin_, input);
    // If it can seek, the MP3 parser loses its way at a change in the number of channels.
    if (reading == Reading::kInOrder || (file_ && file_->is_bare_frames()))
      refuse_random_access(last);
    if (const auto movie = file_ ? file_->movie() : std::nullopt) hide_movie_length(last, *movie);
    if (!source.is_regular_file && !has_remote_sender_) pipe_source_ = last;
    if (!source.is_regular_file && input.kind != Input::Kind::kLive) {
      add_probe(pad_of(last, "src").get(), GST_PAD_PROBE_TYPE_BUFFER,
                [this, is_raw = source.raw.has_value()](GstPad* pad, GstPadProbeInfo* info) {
                  return take_piped_bytes(pad, GST_PAD_PROBE_INFO_BUFFER(info), is_raw);
                });
    }
    if (source.raw) last = add_raw_parser(last, *source.raw);
    decode_with(add_after(last, "decodebin"));
  }
}

bool Decoding::may_be_waiting_for_sender() const {
  if (pipe_source_ == nullptr) return has_remote_sender_;
  // poll() reports a pipe that has bytes to read, and also one whose writer has closed it.
  pollfd pipe{.fd = -1, .events = POLLIN, .revents = 0};
  g_object_get(pipe_source_, "fd", &pipe.fd, nullptr);
  return poll(&pipe, 1, 0) <= 0;
}

bool Decoding::is_cut() const {
  return file_ ? file_->is_cut() : piped_wav_ && piped_wav_->is_cut(piped_bytes_);
}

void Decoding::add_sound_file() {
  if (track_ > 0)
    throw Failure(formatted("there is no audio track %d: it has 1, counted from 0", track_));
  GstElement* source = add_to(bin_, "appsrc");
  const SF_INFO& info = file_->info();
  set(source, "format", "time");
  set(source, "caps",
      formatted("audio/x-raw, format=%s, layout=interleaved, rate=%d, channels=%d%s",
                has_wide_samples(*file_) ? GST_AUDIO_NE(F32) : GST_AUDIO_NE(S16), info.samplerate,
                info.channels, info.channels > 2 ? ", channel-mask=(bitmask)0" : ""));
  if (info.frames != SF_COUNT_MAX)
    g_object_set(source, "duration",
                 gst_util_uint64_scale_int(info.frames, GST_SECOND, info.samplerate), nullptr);
  g_signal_connect(source, "need-data", G_CALLBACK(on_need_data), this);
  gst_element_link(source, converter_);
}

void Decoding::on_need_data(GstElement* source, guint /*bytes*/, gpointer self) noexcept {
  SoundFile& file = *static_cast<Decoding*>(self)->file_;
  GstFlowReturn flow = GST_FLOW_OK;
  if (GstBuffer* buffer =
          has_wide_samples(file) ? next_buffer_of<float>(file) : next_buffer_of<short>(file)) {
    g_signal_emit_by_name(source, "push-buffer", buffer, &flow);
    gst_buffer_unref(buffer);
    return;
  }
  if (file.has_failed()) GST_ELEMENT_ERROR(source, STREAM, DECODE, ("it is damaged"), (nullptr));
  g_signal_emit_by_name(source, "end-of-stream", &flow);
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
  const std::string_view type = G_OBJECT_TYPE_NAME(element);
  if (self.file_ && type == "GstMpegAudioParse") drop_gaps_before(element);
  if (type != "GstWavParse") return;
  // A WAV header may declare less audio than there is. A file has been checked for that, but a pipe
  // cannot be. So everything in a pipe is taken for audio, which is harmless if some of it is tags.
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
  // A file's other streams play to their ends too, which shows the audit how far the file goes.
  if (!is_audio || self.tracks_in_group_++ != self.track_) {
    if (!self.file_) return;
    self.watchers_.other_stream(pad);
    next = gst_element_factory_make("fakesink", nullptr);
    g_object_set(next, "async", FALSE, "sync", FALSE, nullptr);
    gst_bin_add(GST_BIN(self.bin_), next);
    gst_element_sync_state_with_parent(next);
  }
  gst_pad_link(pad, pad_of(next, "sink").get());
}

void Decoding::on_no_more_pads(GstElement* decoder, gpointer data) noexcept {
  Decoding& self = *static_cast<Decoding*>(data);
  ++self.group_count_;
  const int count = self.track_count_ = self.tracks_in_group_.exchange(0);
  if (count == 0) {
    GST_ELEMENT_ERROR(decoder, STREAM, WRONG_TYPE, ("it has no audio track"), (nullptr));
  } else if (self.track_ >= count) {
    GST_ELEMENT_ERROR(decoder, STREAM, WRONG_TYPE,
                      ("there is no audio track %d: it has %d, counted from 0", self.track_, count),
                      (nullptr));
  }
}

// A stream cannot be inspected beforehand, so its first buffer is inspected as it passes.
GstPadProbeReturn Decoding::take_piped_bytes(GstPad* pad, GstBuffer* buffer, bool is_raw) {
  const auto size = static_cast<int64_t>(gst_buffer_get_size(buffer));
  const ReadAt read = [buffer, size](int64_t offset, size_t count) {
    std::string bytes(count, '\0');
    bytes.resize(offset < size ? gst_buffer_extract(buffer, offset, bytes.data(), count) : 0);
    return bytes;
  };
  if (piped_bytes_ == 0) {
    if (is_packet_capture(read(0, 4))) {
      GST_ELEMENT_ERROR(GST_PAD_PARENT(pad), STREAM, WRONG_TYPE, ("%s", kCaptureAdvice), (nullptr));
      return GST_PAD_PROBE_DROP;
    }
    if (!is_raw) piped_wav_ = wav_layout_of(read);
  }
  piped_bytes_ += size;
  return GST_PAD_PROBE_OK;
}

}  // namespace scan
