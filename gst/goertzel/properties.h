// The element's properties. Any thread may set them; the streaming thread takes a copy.
#pragma once

#include <glib-object.h>

#include <atomic>
#include <memory>
#include <mutex>

#include "common/settings.h"
#include "tones/plan.h"

namespace goertzel {

// The properties as the streaming thread uses them.
struct Properties {
  dtmf::Settings detector;
  std::chrono::nanoseconds stall_timeout{};  // 0 turns it off
  dtmf::MaskSettings mask;
  std::shared_ptr<const dtmf::TonePlan> tones;  // null for the default
  bool post_messages = true;
  bool has_unknown_terminator = false;
};

constexpr auto kLongestTimeout = std::chrono::hours(1);

enum ElementKind { kToneElement, kKeyElement, kMaskElement };

void install_properties(GObjectClass* object_class, ElementKind kind);

class PropertyStore {
 public:
  // Both return false for an unknown id.
  bool set(guint id, const GValue* value);
  bool get(guint id, GValue* value) const;

  // Takes no lock, so it is free to ask for every buffer.
  [[nodiscard]] bool has_changed() const { return has_changed_.load(std::memory_order_relaxed); }

  Properties take();

  [[nodiscard]] std::chrono::nanoseconds lookahead() const;

  // Null unless `tones` has been set since the last call.
  std::shared_ptr<const dtmf::TonePlan> take_new_tones();

 private:
  using Text = std::unique_ptr<gchar, decltype(&g_free)>;

  void set_tones(const gchar* text);

  std::atomic<bool> has_changed_ = true;
  mutable std::mutex mutex_;
  Properties properties_;
  Text terminators_text_{nullptr, g_free};
  Text tones_text_{nullptr, g_free};
  bool has_new_tones_ = false;
};

}  // namespace goertzel
