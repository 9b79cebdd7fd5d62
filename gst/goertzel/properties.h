// The element's properties. Any thread may set them; the streaming thread takes a copy.
#pragma once

#include <gst/gst.h>

#include <atomic>
#include <memory>
#include <mutex>

#include "common/settings.h"

namespace goertzel {

// The properties as the streaming thread uses them.
struct Properties {
  dtmf::Settings detector;
  std::chrono::nanoseconds stall_timeout{};  // 0 turns it off
  dtmf::MaskSettings mask;
  bool post_messages = true;
  bool has_unknown_terminator = false;
};

constexpr auto kLongestTimeout = std::chrono::hours(1);

constexpr auto kMutableWhilePlaying = static_cast<GParamFlags>(
    G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_PLAYING);

// A subclass of PropertyStore numbers its own properties from here.
constexpr guint kFirstSubclassPropertyId = 100;

enum ElementKind { kToneElement, kKeyElement, kMaskElement };

void install_properties(GObjectClass* object_class, ElementKind kind);

class PropertyStore {
 public:
  virtual ~PropertyStore() = default;

  // Both return false for an unknown id.
  virtual bool set(guint id, const GValue* value);
  virtual bool get(guint id, GValue* value) const;

  // Takes no lock, so it is free to ask for every buffer.
  [[nodiscard]] bool has_changed() const { return has_changed_.load(std::memory_order_relaxed); }

  Properties take();

  [[nodiscard]] std::chrono::nanoseconds lookahead() const;

 protected:
  // Makes the streaming thread configure its receiver again before the next buffer.
  void mark_changed() { has_changed_ = true; }

 private:
  using Text = std::unique_ptr<gchar, decltype(&g_free)>;

  std::atomic<bool> has_changed_ = true;
  mutable std::mutex mutex_;
  Properties properties_;
  Text terminators_text_{nullptr, g_free};
};

}  // namespace goertzel
