// The properties that only goertzeltone has: `tones` and `country`. Any thread may set them. They
// are parsed into a plan at once, so that the streaming thread only has to pick up a pointer.
#pragma once

#include <glib-object.h>

#include <memory>
#include <mutex>
#include <string>

#include "properties.h"
#include "tones/plan.h"

namespace goertzel {

// Installs the properties that all three elements share, and the tone element's own.
void install_tone_properties(GObjectClass* object_class);

class TonePropertyStore final : public PropertyStore {
 public:
  bool set(guint id, const GValue* value) override;
  bool get(guint id, GValue* value) const override;

  // The plan for the current `tones` and `country`. It is null while both have their defaults.
  [[nodiscard]] std::shared_ptr<const dtmf::TonePlan> plan() const;

  // The same plan, but only once after each change, so that its warnings are posted only once.
  std::shared_ptr<const dtmf::TonePlan> take_new_plan();

 private:
  void change_plan(std::string tones, std::string country);

  mutable std::mutex plan_mutex_;  // guards the members below
  std::string tones_ = dtmf::kDefaultTones;
  std::string country_;
  std::shared_ptr<const dtmf::TonePlan> plan_;
  bool has_new_plan_ = false;
};

}  // namespace goertzel
