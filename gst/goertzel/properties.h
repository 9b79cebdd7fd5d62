// The element's properties. Any thread may set them; the streaming thread takes a copy.
#pragma once

#include <glib-object.h>

#include <atomic>
#include <memory>
#include <mutex>

#include "base/settings.h"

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

void install_properties(GObjectClass* object_class);
void install_mask_properties(GObjectClass* object_class);

class PropertyStore {
 public:
  // Both return false for an unknown id.
  bool set(guint id, const GValue* value);
  bool get(guint id, GValue* value) const;

  // Takes no lock, so it is free to ask for every buffer.
  [[nodiscard]] bool has_changed() const { return has_changed_.load(std::memory_order_relaxed); }

  Properties take();

  [[nodiscard]] std::chrono::nanoseconds lookahead() const;

 private:
  std::atomic<bool> has_changed_ = true;
  mutable std::mutex mutex_;
  Properties properties_;
  std::unique_ptr<gchar, decltype(&g_free)> terminators_text_{nullptr, g_free};
};

}  // namespace goertzel
