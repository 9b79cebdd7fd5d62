#include "scan/scanner.h"

#include <gst/pbutils/pbutils.h>

#include <future>
#include <thread>
#include <utility>

#include "read/codec_names.h"

namespace scan {
namespace {

// The longest wait for a message, and so the time it takes to notice Ctrl-C.
constexpr GstClockTime kPollInterval = 50 * GST_MSECOND;

// After Ctrl-C, the source has this long to pass EOS down the pipeline.
constexpr gint64 kDrainTimeUs = G_USEC_PER_SEC;

// If there is input to decode and none of it moves for this long, a parser is taken to be stuck.
constexpr gint64 kStuckUs = 8 * G_USEC_PER_SEC;

// Each poll adds at most this to the time for which nothing has moved. A longer interval between
// two polls means that the program was suspended or starved, not that the parser is stuck.
constexpr gint64 kMostStuckTimePerPollUs = G_USEC_PER_SEC / 10;

// A pipeline that has not stopped after this long is abandoned. One that has played to its end is
// given more time, because it is unlikely to be stuck and the machine may only be busy.
constexpr auto kStopTime = std::chrono::seconds(3);
constexpr auto kStopTimeAfterEnd = std::chrono::seconds(60);

constexpr gint64 kProgressIntervalUs = G_USEC_PER_SEC / 10;

constexpr const char* kStuckOnFileError =
    "GStreamer's decoder got stuck on it; it may be damaged, or its disk may not be answering";
constexpr const char* kStuckOnStreamError =
    "GStreamer's decoder got stuck on it; it may be damaged, or readable only from a file";

std::string first_line(const std::string& text) { return text.substr(0, text.find('\n')); }

// One attempt to play a track. Call play(), and then ask for failure() and result().
class Attempt {
 public:
  Attempt(const Source& source, int track, const Options& options, Decoding::Reading reading,
          const ScanHandlers& handlers)
      : pipeline_(source, options, track, reading),
        bus_(gst_element_get_bus(pipeline_.get())),
        source_(source),
        handlers_(handlers),
        track_(track) {}

  void play(const Interruption& is_interrupted) {
    handlers_.before_playing(pipeline_);
    const bool has_started =
        gst_element_set_state(pipeline_.get(), GST_STATE_PLAYING) != GST_STATE_CHANGE_FAILURE;
    gint64 give_up_us = G_MAXINT64;
    while (has_started && !is_over_ && g_get_monotonic_time() < give_up_us) {
      handle_message(MessageRef(gst_bus_timed_pop(bus_.get(), kPollInterval)));
      note_progress();
      give_up_if_stuck();
      if (is_interrupted && give_up_us == G_MAXINT64) {
        give_up_us = g_get_monotonic_time() + kDrainTimeUs;
        // Sending EOS waits for the streaming thread, which may be stuck, so use another thread.
        gst_element_call_async(
            pipeline_.get(),
            [](GstElement* pipeline, gpointer) {
              gst_element_send_event(pipeline, gst_event_new_eos());
            },
            nullptr, nullptr);
      }
    }
    has_stopped_ = stop();
    pipeline_.close_taps();
    while (has_stopped_ && gst_bus_have_pending(bus_.get()))
      handle_message(MessageRef(gst_bus_pop(bus_.get())));
    if (!has_started && error_.empty()) error_ = "it cannot be opened";
    if (error_.empty() && !is_interrupted && has_heard_audio())
      error_ = has_stopped_ ? shortfall() : stuck_error();
  }

  // False if one of the pipeline's threads is still running. The Attempt must then never be
  // destroyed.
  [[nodiscard]] bool has_stopped() const { return has_stopped_; }
  [[nodiscard]] bool is_stuck() const { return stuck_us_ > kStuckUs; }
  [[nodiscard]] Scanned result() const {
    return {pipeline_.decoding().track_count(), pipeline_.decoded(), pipeline_.widest_format(),
            pipeline_.audit().has_inner_tags() || pipeline_.decoding().is_chained()};
  }

  // Whether any audio at or after --from has reached the detector.
  [[nodiscard]] bool has_heard_audio() const { return pipeline_.has_heard_audio(); }

  // The error message for the user, or empty if all went well.
  [[nodiscard]] std::string failure() const {
    if (has_heard_audio()) return error_;
    if (!missing_plugin_.empty()) return "GStreamer lacks a plugin: " + missing_plugin_;
    if (source_.file && pipeline_.decoded() == 0 && track_ == 0) {
      if (std::string advice = advice_on_wav_codec(source_.file->reader()); !advice.empty())
        return advice;
    }
    if (error_.empty() && pipeline_.decoded() > 0)
      return formatted("it ends at %.3f s, before --from", decoded_seconds());
    return error_.empty() ? "it holds no audio that could be decoded" : error_;
  }

 private:
  [[nodiscard]] double decoded_seconds() const { return seconds_of(pipeline_.decoded()); }
  [[nodiscard]] const char* stuck_error() const {
    return source_.is_regular_file ? kStuckOnFileError : kStuckOnStreamError;
  }

  // An error message that says which part of the input was not scanned. Empty if all of it was.
  [[nodiscard]] std::string shortfall() const {
    const bool expects_whole_input = !pipeline_.has_reached_end_of_range();
    std::string missing = pipeline_.audit().shortfall(expects_whole_input);
    if (!missing.empty() || !expects_whole_input) return missing;
    if (pipeline_.decoding().is_cut()) {
      return formatted(
          "it is cut short or damaged: its header promises more than the %.3f s that it holds",
          decoded_seconds());
    }
    const int64_t unread_bytes = source_.file ? source_.file->unread_bytes() : 0;
    if (unread_bytes == 0) return "";
    return formatted("its header does not cover its last %" G_GINT64_FORMAT
                     " bytes; it may be several files joined, or too long for its format",
                     unread_bytes);
  }

  void note_progress() {
    gint64 duration = 0;
    const gint64 now_us = g_get_monotonic_time();
    if (!handlers_.on_progress || now_us < progress_noted_us_ + kProgressIntervalUs) return;
    progress_noted_us_ = now_us;
    gst_element_query_duration(pipeline_.get(), GST_FORMAT_TIME, &duration);
    const auto movie = source_.file ? source_.file->movie() : std::nullopt;
    const double length_s = movie ? movie->seconds : static_cast<double>(duration) / GST_SECOND;
    if (length_s > 0) handlers_.on_progress(std::min(decoded_seconds() / length_s, 1.0));
  }

  void give_up_if_stuck() {
    const gint64 now_us = g_get_monotonic_time();
    const gint64 elapsed_us = now_us - std::exchange(checked_us_, now_us);
    stuck_us_ += std::min(elapsed_us, kMostStuckTimePerPollUs);
    const int64_t progress = pipeline_.audit().buffers_seen() + pipeline_.decoding().piped_bytes();
    const bool has_moved = std::exchange(checked_progress_, progress) != progress;
    // A tap is one of this program's own callbacks. It may be waiting to write the masked copy.
    if (has_moved || pipeline_.is_in_tap() || pipeline_.decoding().may_be_waiting_for_sender())
      stuck_us_ = 0;
    if (!is_stuck() || is_over_) return;
    is_over_ = true;
    error_ = stuck_error();
  }

  // The change to READY makes the detector release a key that is still down. That change waits for
  // the pipeline's threads and may block for ever, so a detached thread makes it. Returns whether
  // the change finished.
  bool stop() {
    std::packaged_task<void()> task(
        [pipeline = pipeline_.get()] { gst_element_set_state(pipeline, GST_STATE_READY); });
    const std::future<void> stopped = task.get_future();
    std::thread(std::move(task)).detach();
    return stopped.wait_for(is_over_ && error_.empty() ? kStopTimeAfterEnd : kStopTime) ==
           std::future_status::ready;
  }

  void handle_message(const MessageRef& owned) {
    GstMessage* message = owned.get();
    if (message == nullptr) return;
    const GstMessageType type = GST_MESSAGE_TYPE(message);
    if (type == GST_MESSAGE_EOS || gst_message_has_name(message, kEndOfRange)) {
      is_over_ = true;
    } else if (type == GST_MESSAGE_ERROR || type == GST_MESSAGE_WARNING) {
      handle_error_or_warning(message);
    } else if (gst_is_missing_plugin_message(message)) {
      missing_plugin_ += (missing_plugin_.empty() ? "" : ", ") + missing_plugin_in(message);
    } else if (type == GST_MESSAGE_ELEMENT && handlers_.on_finding &&
               GST_OBJECT_PARENT(GST_MESSAGE_SRC(message)) == GST_OBJECT(pipeline_.get())) {
      handle_report(gst_message_get_structure(message));
    }
  }

  void handle_report(const GstStructure* report) {
    // Reports can be queued behind a slow reader of the output long after the decoder has finished.
    stuck_us_ = 0;
    const std::string_view name = gst_structure_get_name(report);
    if (name == "dtmf-event") {
      handlers_.on_press(gst_structure_get_string(report, "digit"));
    } else if (name == "dtmf-event-end" || name == "dtmf-rejected" || name == "tone-event-end") {
      handlers_.on_finding(finding_from(report, pipeline_.detector()));
    } else if (name == "dtmf-masked") {
      handlers_.on_mute(mute_from(report));
    } else if (name == "dtmf-sequence") {
      double confidence = 0;
      gst_structure_get_double(report, "confidence", &confidence);
      handlers_.on_sequence(time_s_of(report), confidence);
    }
  }

  void handle_error_or_warning(GstMessage* message) {
    // At --to the stream is ended early, and a demuxer may report that as an error.
    if (pipeline_.has_reached_end_of_range() && GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR)
      return;
    const bool is_error = GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR;
    GError* parsed = nullptr;
    (is_error ? gst_message_parse_error : gst_message_parse_warning)(message, &parsed, nullptr);
    const OwnedError error(parsed);
    // With no device, autoaudiosrc only warns, and then makes up silence.
    const bool lacks_device =
        g_str_equal(G_OBJECT_TYPE_NAME(GST_MESSAGE_SRC(message)), "GstAutoAudioSrc");
    // When the detector cannot analyse the audio, for example because the chosen channel does not
    // exist, it posts a warning and not an error. A scan must fail then. Warnings about its
    // sequence-* properties do not matter here.
    const bool has_detector_failed = GST_MESSAGE_SRC(message) == GST_OBJECT(pipeline_.detector()) &&
                                     !g_str_has_prefix(error->message, "sequence-");
    if (!is_error && !lacks_device && !has_detector_failed) return;
    is_over_ = true;
    if (!error_.empty()) return;
    if (lacks_device) {
      error_ = "no audio input device could be opened";
    } else if (g_error_matches(error.get(), GST_STREAM_ERROR, GST_STREAM_ERROR_TYPE_NOT_FOUND)) {
      error_ = "it is empty or not audio of a known type (for audio with no header, see --raw)";
    } else if (g_error_matches(error.get(), GST_STREAM_ERROR, GST_STREAM_ERROR_FAILED)) {
      error_ = source_.input.kind == Input::Kind::kLive
                   ? "no audio can be captured from it"
                   : "it is damaged, or in a form that GStreamer cannot decode";
    } else {
      error_ = first_line(error->message);
    }
  }

  Pipeline pipeline_;
  Ref<GstBus> bus_;
  const Source& source_;
  const ScanHandlers& handlers_;
  int track_;
  gint64 checked_us_ = g_get_monotonic_time();
  gint64 stuck_us_ = 0;
  int64_t checked_progress_ = 0;
  bool has_stopped_ = true;
  gint64 progress_noted_us_ = checked_us_;
  bool is_over_ = false;
  std::string error_;
  std::string missing_plugin_;
};

}  // namespace

Scanned scan_track(const Source& source, int track, const Options& options,
                   const ScanHandlers& handlers, const Interruption& is_interrupted) {
  const auto destroy_if_stopped = [](Attempt* attempt) {
    if (attempt->has_stopped()) delete attempt;
  };
  // If a file gives no audio at all when the demuxer may seek, it is read again without seeking.
  std::string first_failure;
  for (const auto reading : {Decoding::Reading::kSeeking, Decoding::Reading::kInOrder}) {
    const std::unique_ptr<Attempt, decltype(destroy_if_stopped)> attempt(
        new Attempt(source, track, options, reading, handlers));
    attempt->play(is_interrupted);
    if (is_interrupted && source.is_regular_file) throw Failure(kInterrupted);
    if (attempt->failure().empty()) return attempt->result();
    if (attempt->has_heard_audio() || attempt->is_stuck() || !attempt->has_stopped() ||
        !source.is_regular_file || source.is_decoded_by_libsndfile())
      throw Failure(attempt->failure());
    if (first_failure.empty()) first_failure = attempt->failure();
  }
  throw Failure(first_failure);
}

}  // namespace scan
