// The Stream of goertzeldtmf, and the base of the mask's. It owns the key detector, posts the
// detector's events as messages, and implements the `reset-sequence` action signal.
#pragma once

#include <atomic>
#include <optional>

#include "keys/detector.h"
#include "stream.h"

namespace goertzel {

class KeyStream : public Stream, private dtmf::Listener {
 public:
  using Stream::Stream;

  // Any thread, including a synchronous bus handler. Discards every open sequence, and keeps any
  // key that has already begun out of the next one.
  //
  // It only sets a flag, so it never blocks. The streaming thread looks at the flag after each
  // message that it posts about a key, and before each piece of input.
  void reset_sequence();

  void prefetch() const override;
  void stop() override;

 protected:
  void start(const dtmf::Format& format) override;
  void configure(dtmf::Settings settings) override;
  void after_restart() override { secret_until_ = dtmf::kLongAgo; }

  [[nodiscard]] dtmf::Detector& detector() { return *detector_; }
  [[nodiscard]] const dtmf::Detector& detector() const { return *detector_; }

 private:
  void on_press(const dtmf::KeyEvent& event) override;
  void on_release(const dtmf::KeyEvent& event) override;
  void on_near_miss(const dtmf::KeyEvent& event, dtmf::Rejection reason) override;
  void on_sequence(const dtmf::SequenceEvent& event) override;
  uint64_t stamp(dtmf::Samples onset, dtmf::Samples stepped) override {
    return timestamp_of(onset, stepped);
  }

  [[nodiscard]] bool may_post(const dtmf::KeyEvent& event) const;
  void post_key_message(GstStructure* structure);
  bool reset_sequence_if_requested();  // returns whether a reset had been requested
  void warn_of_unknown_terminator();

  std::atomic<bool> is_reset_requested_ = false;
  dtmf::ChannelSet presses_posted_ = 0;  // the channels whose posted press awaits its release
  bool are_keys_secret_ = false;         // post-keys was false at the last configure()
  bool has_warned_of_terminator_ = false;
  dtmf::Samples secret_until_ = dtmf::kLongAgo;  // the position at which post-keys last came on

  // Empty until there is a format. It is not on the heap, where it would cost each packet of a busy
  // server one more wait for memory.
  std::optional<dtmf::Detector> detector_;
};

// Adds the `reset-sequence` action signal to an element's class. `Instance` is the element's
// instance struct, whose member `stream` is a KeyStream.
template <typename Instance>
void add_reset_sequence_signal(GstElementClass* element_class) {
  void (*const handler)(Instance*) = [](Instance* self) noexcept { self->stream.reset_sequence(); };
  g_signal_new_class_handler("reset-sequence", G_TYPE_FROM_CLASS(element_class),
                             static_cast<GSignalFlags>(G_SIGNAL_RUN_LAST | G_SIGNAL_ACTION),
                             G_CALLBACK(handler), nullptr, nullptr, nullptr, G_TYPE_NONE, 0);
}

}  // namespace goertzel
