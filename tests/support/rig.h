// Rig runs one element in a GstHarness with a test clock, and collects the messages that it posts.
// A test plays audio with play() or push(), and then looks at digits(), named() or take_bytes().
// For the two detectors, every push also checks that the same buffer comes out unchanged.
#pragma once

#include <gst/check/gstharness.h>

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

namespace support {

// A posted structure. Asking for a field that is missing or of another type aborts.
class Message {
 public:
  explicit Message(const GstStructure* structure)
      : structure_(gst_structure_copy(structure), gst_structure_free) {}

  [[nodiscard]] const GstStructure* structure() const { return structure_.get(); }
  [[nodiscard]] std::string name() const { return gst_structure_get_name(structure()); }
  [[nodiscard]] int integer(const char* name) const {
    return g_value_get_int(field(name, G_TYPE_INT));
  }
  [[nodiscard]] bool flag(const char* name) const {
    return g_value_get_boolean(field(name, G_TYPE_BOOLEAN));
  }
  [[nodiscard]] double real(const char* name) const {
    return g_value_get_double(field(name, G_TYPE_DOUBLE));
  }
  [[nodiscard]] guint64 time(const char* name) const {
    return g_value_get_uint64(field(name, G_TYPE_UINT64));
  }
  [[nodiscard]] double ms(const char* name) const {
    return static_cast<double>(time(name)) / GST_MSECOND;
  }
  [[nodiscard]] std::string text(const char* name) const {
    return g_value_get_string(field(name, G_TYPE_STRING));
  }
  [[nodiscard]] std::string to_string() const;

 private:
  [[nodiscard]] const GValue* field(const char* name, GType type) const;

  std::shared_ptr<GstStructure> structure_;
};

struct AudioFormat {
  int rate_hz = 8000;
  int channels = 1;
  const char* sample_format = G_BYTE_ORDER == G_LITTLE_ENDIAN ? "S16LE" : "S16BE";
  const char* layout = "interleaved";
};

GstBuffer* new_buffer(std::span<const std::byte> bytes,
                      GstClockTime timestamp = GST_CLOCK_TIME_NONE);

constexpr const char* kDetector = "goertzeldtmf";
constexpr const char* kMask = "goertzeldtmfmask";
constexpr const char* kTone = "goertzeltone";

class Rig {
 public:
  // `properties` is in gst-launch syntax.
  explicit Rig(const std::string& properties = "", const AudioFormat& format = {},
               const std::string& factory = kDetector);
  Rig(const Rig&) = delete;
  Rig& operator=(const Rig&) = delete;
  ~Rig();

  [[nodiscard]] GstElement* element() const { return harness_->element; }
  [[nodiscard]] GstHarness* harness() const { return harness_; }
  void set(const char* property, const std::string& value) const;

  // Takes ownership of the buffer.
  GstFlowReturn push(GstBuffer* buffer);

  // Pushes S16 audio in buffers whose timestamps continue from next_timestamp.
  void play(std::span<const int16_t> pcm, size_t frames_per_buffer = 160);

  bool send(GstEvent* event);
  bool send_caps(const AudioFormat& format);
  void send_segment(GstClockTime start = 0, GstClockTime time = 0, GstClockTime base = 0,
                    double rate = 1);
  void send_eos() { send(gst_event_new_eos()); }
  void flush();
  void stop();
  void start();

  // What the mask has sent on since the last call.
  std::vector<std::byte> take_bytes();
  std::vector<int16_t> take_samples();

  // Advances the element's clock. Each timer that falls due on the way fires, and its work is
  // finished before the clock moves further.
  void let_pass(GstClockTime time) const;
  [[nodiscard]] guint clock_waits() const;

  [[nodiscard]] std::vector<Message> named(const std::string& name) const;
  [[nodiscard]] std::string digits() const;
  [[nodiscard]] std::string log() const;

  GstClockTime next_timestamp = 0;
  std::vector<Message> messages;
  std::string complaints;  // errors and warnings
  int error_count = 0;
  int latency_message_count = 0;
  std::function<void(const Message&)> on_message;  // on the streaming thread

 private:
  static GstBusSyncReply take_message(GstBus* bus, GstMessage* message, gpointer rig);

  GstHarness* harness_;
  GstTestClock* clock_;
  AudioFormat format_;
  bool is_detector_;
  guint references_at_rest_ = 0;
};

}  // namespace support
