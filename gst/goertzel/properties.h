// The elements' GObject properties: their specs, and the store that holds their values.
//
// Any thread may set a property, so the store has a mutex. The streaming thread does not take that
// mutex for every buffer. It checks has_changed(), and only then takes a copy of all the values.
// The tone element's own properties are in tone_properties.h.
#pragma once

#include <gst/gst.h>

#include <atomic>
#include <chrono>
#include <memory>
#include <mutex>

#include "common/settings.h"

namespace goertzel {

// The values of the properties, in the form that the streaming thread uses.
struct Properties {
  dtmf::Settings detector;
  std::chrono::nanoseconds stall_timeout{};  // 0 turns it off
  dtmf::MaskSettings mask;
  bool post_messages = true;
  bool post_keys = true;                // only the mask has this property
  bool has_unknown_terminator = false;  // sequence-terminators holds a character that is not a key

  // Whether a message that could name a key may be posted.
  [[nodiscard]] bool posts_keys() const { return post_messages && post_keys; }
};

// The upper limit of sequence-timeout, stall-timeout and hold.
constexpr auto kLongestTimeout = std::chrono::hours(1);

constexpr auto kMutableWhilePlaying = static_cast<GParamFlags>(
    G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_PLAYING);

// A subclass of PropertyStore numbers its own properties from here.
constexpr guint kFirstSubclassPropertyId = 100;

// Which properties an element has. The tone element has only those that all three share. The key
// detector adds its limits and its reporting, and the mask adds its own to the key detector's.
enum ElementKind { kToneElement, kKeyElement, kMaskElement };

void install_properties(GObjectClass* object_class, ElementKind kind);

// Holds one element's property values. Every method may be called from any thread.
class PropertyStore {
 public:
  virtual ~PropertyStore() = default;

  // Both return false for an unknown id.
  virtual bool set(guint id, const GValue* value);
  virtual bool get(guint id, GValue* value) const;

  // Whether a property has been set since the last take(). It takes no lock.
  [[nodiscard]] bool has_changed() const { return has_changed_.load(std::memory_order_relaxed); }

  // Returns a copy of the values, and clears has_changed().
  Properties take();

  // Latency and caps queries read these two values directly. A query can come before streaming has
  // begun, when the streaming thread has no copy yet.
  [[nodiscard]] std::chrono::nanoseconds lookahead() const;
  [[nodiscard]] bool any_format() const { return any_format_; }

  // Makes the streaming thread configure its receiver again before the next buffer.
  void mark_changed() { has_changed_ = true; }

 private:
  using Text = std::unique_ptr<gchar, decltype(&g_free)>;

  std::atomic<bool> has_changed_ = true;
  std::atomic<bool> any_format_ = false;
  mutable std::mutex mutex_;  // guards the members below
  Properties properties_;
  Text terminators_text_{nullptr, g_free};  // sequence-terminators, as the user wrote it
};

}  // namespace goertzel
