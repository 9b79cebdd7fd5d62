#include "presets.h"

#include <algorithm>
#include <array>
#include <string_view>

namespace goertzel {
namespace {

struct Setting {
  const char* property;
  const char* value;
};

// A built-in preset sets only the properties that it names, so it can be combined with others.
struct Preset {
  const char* name;
  const char* comment;
  std::array<Setting, 3> settings;  // an unused entry has a null `property`
};

constexpr std::array<Preset, 4> kPresets{{
    {"fast",
     "Automatic dialling down to 20 ms on and 20 ms off",
     {{{"min-duration", "15000000"}, {"min-pause", "12000000"}}}},
    {"line",
     "The classic telephone line receiver",
     {{{"min-level", "-29"}, {"max-low-twist", "8"}, {"max-high-twist", "4"}}}},
    {"microphone",
     "A phone's loudspeaker held to a microphone",
     {{{"max-low-twist", "24"}, {"max-high-twist", "24"}, {"min-level", "-55"}}}},
    {"radio",
     "FM radio, with mismatched emphasis and fading",
     {{{"max-low-twist", "18"}, {"max-high-twist", "18"}, {"min-pause", "60000000"}}}},
}};

// GStreamer's own implementation, which keeps the presets that users save in files.
GstPresetInterface from_files;

bool is_in_files(GstPreset* element, const gchar* name) {
  gchar** saved = from_files.get_preset_names(element);
  const bool is_saved = saved != nullptr && g_strv_contains(saved, name);
  g_strfreev(saved);
  return is_saved;
}

const Preset* find_built_in(const gchar* name) {
  const auto* found = std::ranges::find_if(
      kPresets, [name](const Preset& preset) { return g_str_equal(preset.name, name); });
  return found == kPresets.end() ? nullptr : found;
}

gchar** get_preset_names(GstPreset* element) noexcept {
  gchar** names = from_files.get_preset_names(element);
  guint count = names != nullptr ? g_strv_length(names) : 0;
  names = g_renew(gchar*, names, count + kPresets.size() + 1);
  for (const Preset& preset : kPresets) {
    if (!is_in_files(element, preset.name)) names[count++] = g_strdup(preset.name);
  }
  names[count] = nullptr;
  return names;
}

// GstPreset escapes a string twice when it saves it, but unescapes it only once when it loads it.
// So "#*" comes back as "\#\*", and gains more backslashes with each further save. A backslash is
// not a key, so all of them can be removed.
void unescape_terminators(GstPreset* element) {
  gchar* text = nullptr;
  g_object_get(element, "sequence-terminators", &text, nullptr);
  const std::string_view escaped(text);
  if (escaped.find('\\') != std::string_view::npos) {
    *std::remove(text, text + escaped.size(), '\\') = '\0';
    g_object_set(element, "sequence-terminators", text, nullptr);
  }
  g_free(text);
}

// The user's file can have an entry with the name of a built-in preset, for one of two reasons:
//
//   - The user saved a preset under that name. The entry lists every property, and must win.
//   - The user only set a tag, such as "comment", with gst_preset_set_meta(). The entry lists no
//     properties, and the built-in values must still apply.
//
// Applying the built-in values first and the file's entry second is right in both cases.
gboolean load_preset(GstPreset* element, const gchar* name) noexcept {
  const Preset* preset = find_built_in(name);
  if (preset != nullptr) {
    for (const Setting& setting : preset->settings) {
      if (setting.property != nullptr)
        gst_util_set_object_arg(G_OBJECT(element), setting.property, setting.value);
    }
    if (!is_in_files(element, name)) return TRUE;
  }
  if (!from_files.load_preset(element, name)) return FALSE;
  unescape_terminators(element);
  return TRUE;
}

// Reads a tag. A built-in preset has only the tag "comment", and the user's file can override it.
gboolean get_meta(GstPreset* element, const gchar* name, const gchar* tag, gchar** value) noexcept {
  const Preset* preset = find_built_in(name);
  if (preset == nullptr) return from_files.get_meta(element, name, tag, value);
  *value = nullptr;
  const bool is_saved =
      is_in_files(element, name) && from_files.get_meta(element, name, tag, value);
  if (*value == nullptr && g_str_equal(tag, "comment")) *value = g_strdup(preset->comment);
  return is_saved || *value != nullptr;
}

}  // namespace

void init_preset_interface(GstPresetInterface* interface) {
  // `interface` arrives holding GStreamer's default methods, which are kept in `from_files`. This
  // function runs once for goertzeldtmf and once for the mask. Only the first run writes
  // `from_files`, because another thread may be reading it during the second.
  if (from_files.load_preset == nullptr) from_files = *interface;
  interface->get_preset_names = get_preset_names;
  interface->load_preset = load_preset;
  interface->get_meta = get_meta;
}

}  // namespace goertzel
