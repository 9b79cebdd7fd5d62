#include "tone_properties.h"

#include <gst/gst.h>

#include <new>
#include <utility>

namespace goertzel {
namespace {

enum TonePropertyId : guint { kTones = kFirstSubclassPropertyId, kCountry };

// The text of a string property as valid UTF-8, since warnings quote it. Null means the default.
std::string valid_text_of(const GValue* value, const char* default_text) {
  const gchar* text = g_value_get_string(value);
  g_autofree gchar* valid = g_utf8_make_valid(text != nullptr ? text : default_text, -1);
  return valid;
}

}  // namespace

void install_tone_properties(GObjectClass* object_class) {
  install_properties(object_class, kToneElement);
  g_object_class_install_property(
      object_class, kTones,
      g_param_spec_string("tones", "Tones",
                          "What to listen for, separated by ';': built-in names (those of the "
                          "default, and beep, voicemail and unknown), or name=pattern, as in "
                          "alarm=1400/100,0/100,2300/100",
                          dtmf::kDefaultTones, kMutableWhilePlaying));
  g_object_class_install_property(
      object_class, kCountry,
      g_param_spec_string("country", "Country",
                          "The ISO 3166 code of the country whose tones the built-in names mean "
                          "(empty = worldwide)",
                          "", kMutableWhilePlaying));
}

bool TonePropertyStore::set(guint id, const GValue* value) {
  if (id != kTones && id != kCountry) return PropertyStore::set(id, value);
  try {
    const std::scoped_lock lock(plan_mutex_);
    change_plan(id == kTones ? valid_text_of(value, dtmf::kDefaultTones) : tones_,
                id == kCountry ? valid_text_of(value, "") : country_);
  } catch (const std::bad_alloc&) {
    g_warning("there is no memory left to change tones");
  }
  return true;
}

bool TonePropertyStore::get(guint id, GValue* value) const {
  if (id != kTones && id != kCountry) return PropertyStore::get(id, value);
  const std::scoped_lock lock(plan_mutex_);
  g_value_set_string(value, (id == kTones ? tones_ : country_).c_str());
  return true;
}

void TonePropertyStore::change_plan(std::string tones, std::string country) {
  // A new plan ends the tone that is sounding, so setting the same values again must do nothing.
  if (tones == tones_ && country == country_) return;
  plan_ = std::make_shared<dtmf::TonePlan>(dtmf::parse_tones(tones, country));
  tones_ = std::move(tones);
  country_ = std::move(country);
  has_new_plan_ = true;
  mark_changed();
}

std::shared_ptr<const dtmf::TonePlan> TonePropertyStore::plan() const {
  const std::scoped_lock lock(plan_mutex_);
  return plan_;
}

std::shared_ptr<const dtmf::TonePlan> TonePropertyStore::take_new_plan() {
  const std::scoped_lock lock(plan_mutex_);
  return std::exchange(has_new_plan_, false) ? plan_ : nullptr;
}

}  // namespace goertzel
