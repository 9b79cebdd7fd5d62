#include "presets.h"

#include <algorithm>
#include <array>

namespace goertzel {
namespace {

struct Setting {
  const char* property;
  const char* value;
};

// A preset sets only what it names, so presets and properties combine.
struct Preset {
  const char* name;
  const char* comment;
  std::array<Setting, 3> settings;
};

constexpr std::array<Preset, 3> kPresets{{
    {"fast",
     "Automatic dialling down to 20 ms on and 20 ms off",
     {{{"min-duration", "15000000"}, {"min-pause", "12000000"}}}},
    {"line",
     "The classic telephone line receiver",
     {{{"min-level", "-29"}, {"max-low-twist", "8"}, {"max-high-twist", "4"}}}},
    {"radio",
     "FM radio, with mismatched emphasis and fading",
     {{{"max-low-twist", "18"}, {"max-high-twist", "18"}, {"min-pause", "60000000"}}}},
}};

// GStreamer's own implementation, which keeps the presets that users save in files.
GstPresetInterface from_files;

// A user's saved preset replaces a built-in one of the same name.
const Preset* find_built_in(GstPreset* element, const gchar* name) {
  gchar** saved = from_files.get_preset_names(element);
  const bool is_saved = saved != nullptr && g_strv_contains(saved, name);
  g_strfreev(saved);
  const auto* found = std::ranges::find_if(
      kPresets, [name](const Preset& preset) { return g_str_equal(preset.name, name); });
  return is_saved || found == kPresets.end() ? nullptr : found;
}

gchar** get_preset_names(GstPreset* element) noexcept {
  gchar** names = from_files.get_preset_names(element);
  guint count = names != nullptr ? g_strv_length(names) : 0;
  names = g_renew(gchar*, names, count + kPresets.size() + 1);
  for (const Preset& preset : kPresets) {
    if (find_built_in(element, preset.name) != nullptr) names[count++] = g_strdup(preset.name);
  }
  names[count] = nullptr;
  return names;
}

gboolean load_preset(GstPreset* element, const gchar* name) noexcept {
  const Preset* preset = find_built_in(element, name);
  if (preset == nullptr) return from_files.load_preset(element, name);
  for (const Setting& setting : preset->settings) {
    if (setting.property != nullptr)
      gst_util_set_object_arg(G_OBJECT(element), setting.property, setting.value);
  }
  return TRUE;
}

gboolean get_meta(GstPreset* element, const gchar* name, const gchar* tag, gchar** value) noexcept {
  const Preset* preset = find_built_in(element, name);
  if (preset == nullptr) return from_files.get_meta(element, name, tag, value);
  *value = g_str_equal(tag, "comment") ? g_strdup(preset->comment) : nullptr;
  return *value != nullptr;
}

}  // namespace

void init_preset_interface(GstPresetInterface* interface) {
  from_files = *interface;
  interface->get_preset_names = get_preset_names;
  interface->load_preset = load_preset;
  interface->get_meta = get_meta;
}

}  // namespace goertzel
