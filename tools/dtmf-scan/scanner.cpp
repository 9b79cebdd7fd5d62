#include "scanner.h"

#include <gst/pbutils/pbutils.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>

#include "pipeline.h"
#include "progress.h"

namespace scan {
namespace {

constexpr GstClockTime kPollInterval = 50 * GST_MSECOND;

// How long an interrupted source has to pass the end of the stream on.
constexpr gint64 kDrainTimeUs = G_USEC_PER_SEC;

// Whether the file can be read twice, as a pipe cannot.
bool check_file(const std::string& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0 || access(path.c_str(), R_OK) != 0)
    throw Failure(g_strerror(errno));
  if (S_ISDIR(status.st_mode)) throw Failure("it is a directory");
  if (S_ISREG(status.st_mode) && status.st_size == 0) throw Failure("the file is empty");
  return S_ISREG(status.st_mode);
}

std::string first_line(const std::string& text) { return text.substr(0, text.find('\n')); }

class Run {
 public:
  Run(const Input& input, const Options& options, Pipeline::Reading reading,
      const ScanHandlers& handlers)
      : pipeline_(input, options, reading),
        bus_(gst_element_get_bus(pipeline_.get())),
        handlers_(handlers),
        is_live_(input.kind == Input::Kind::kLive) {}

  void play(const volatile std::sig_atomic_t& is_interrupted) {
    handlers_.before_playing(pipeline_.detector());
    const bool has_started =
        gst_element_set_state(pipeline_.get(), GST_STATE_PLAYING) != GST_STATE_CHANGE_FAILURE;
    gint64 give_up_us = G_MAXINT64;
    while (has_started && !is_over_ && g_get_monotonic_time() < give_up_us) {
      take(MessageRef(gst_bus_timed_pop(bus_.get(), kPollInterval)));
      progress_.update(pipeline_.get());
      if (is_interrupted != 0 && give_up_us == G_MAXINT64) {
        give_up_us = g_get_monotonic_time() + kDrainTimeUs;
        gst_element_send_event(pipeline_.get(), gst_event_new_eos());
      }
    }
    // Stopping releases a key that is still held.
    gst_element_set_state(pipeline_.get(), GST_STATE_READY);
    while (gst_bus_have_pending(bus_.get())) take(MessageRef(gst_bus_pop(bus_.get())));
    if (!has_started && error_.empty()) error_ = "it cannot be opened";
  }

  [[nodiscard]] bool has_heard_audio() const { return pipeline_.has_heard_audio(); }

  // Empty if all went well.
  [[nodiscard]] std::string failure() const {
    if (has_heard_audio()) return error_;
    if (!missing_plugin_.empty()) return "GStreamer lacks a plugin: " + missing_plugin_;
    return error_.empty() ? "it holds no audio that could be decoded" : error_;
  }

 private:
  void take(const MessageRef& owned) {
    GstMessage* message = owned.get();
    if (message == nullptr) return;
    const GstMessageType type = GST_MESSAGE_TYPE(message);
    if (type == GST_MESSAGE_EOS) {
      is_over_ = true;
    } else if (type == GST_MESSAGE_ERROR || type == GST_MESSAGE_WARNING) {
      take_complaint(message);
    } else if (gst_is_missing_plugin_message(message)) {
      missing_plugin_ += (missing_plugin_.empty() ? "" : ", ") +
                         take_string(gst_missing_plugin_message_get_description(message));
    } else if (type == GST_MESSAGE_ELEMENT &&
               GST_MESSAGE_SRC(message) == GST_OBJECT(pipeline_.detector())) {
      const GstStructure* structure = gst_message_get_structure(message);
      progress_.clear();
      if (gst_structure_has_name(structure, "dtmf-event")) {
        handlers_.on_press(gst_structure_get_string(structure, "digit"));
      } else if (!gst_structure_has_name(structure, "dtmf-sequence")) {
        handlers_.on_finding(finding_from(structure, pipeline_.detector()));
      }
    }
  }

  void take_complaint(GstMessage* message) {
    const bool is_error = GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR;
    GError* parsed = nullptr;
    (is_error ? gst_message_parse_error : gst_message_parse_warning)(message, &parsed, nullptr);
    const OwnedError error(parsed);
    // With no device, autoaudiosrc only warns, and then makes up silence.
    const bool lacks_device =
        g_str_equal(G_OBJECT_TYPE_NAME(GST_MESSAGE_SRC(message)), "GstAutoAudioSrc");
    if (!is_error && !lacks_device) return;
    is_over_ = true;
    if (!error_.empty()) return;
    if (lacks_device) {
      error_ = "no audio input device could be opened";
    } else if (g_error_matches(error.get(), GST_STREAM_ERROR, GST_STREAM_ERROR_TYPE_NOT_FOUND)) {
      error_ = "it is empty or not audio of a known type (for audio with no header, see --raw)";
    } else if (g_error_matches(error.get(), GST_STREAM_ERROR, GST_STREAM_ERROR_FAILED)) {
      error_ = is_live_ ? "no audio can be captured from it"
                        : "it is damaged, or in a form that GStreamer cannot decode";
    } else {
      error_ = first_line(error->message);
    }
  }

  Pipeline pipeline_;
  Ref<GstBus> bus_;
  const ScanHandlers& handlers_;
  bool is_live_;
  Progress progress_;
  bool is_over_ = false;
  std::string error_;
  std::string missing_plugin_;
};

}  // namespace

void scan_input(const Input& input, const Options& options, const ScanHandlers& handlers,
                const volatile std::sig_atomic_t& is_interrupted) {
  const bool is_regular_file = input.kind == Input::Kind::kFile && check_file(input.location);
  std::string first_failure;
  for (const auto reading : {Pipeline::Reading::kSeeking, Pipeline::Reading::kInOrder}) {
    Run run(input, options, reading, handlers);
    run.play(is_interrupted);
    if (is_interrupted != 0 && is_regular_file) throw Failure("interrupted before its end");
    if (run.failure().empty()) return;
    if (run.has_heard_audio() || !is_regular_file) throw Failure(run.failure());
    if (first_failure.empty()) first_failure = run.failure();
  }
  throw Failure(first_failure);
}

}  // namespace scan
