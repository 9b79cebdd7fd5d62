// GObject glue that all three elements share: the debug category, the pad templates, and the
// functions that pass caps and properties from C to the C++ objects.
#pragma once

#include <gst/gst.h>

#include <exception>

#include "caps.h"

// Digits are PINs and card numbers. Never log a key, a frequency or a message.
GST_DEBUG_CATEGORY_EXTERN(gst_goertzel_dtmf_debug);

namespace goertzel {

// Sets up the debug category and the pad templates.
void init_element_class(GstElementClass* element_class);

// Calls `start` with the caps' format. If that throws, it posts an error and returns false.
template <typename Start>
bool start_with_caps(GstElement* element, const GstCaps* caps, Start start) noexcept {
  const std::optional<dtmf::Format> format = format_of(caps);
  if (!format) return false;
  try {
    start(*format);
    return true;
  } catch (const std::exception& error) {
    gst_element_message_full(element, GST_MESSAGE_ERROR, GST_CORE_ERROR, GST_CORE_ERROR_NEGOTIATION,
                             g_strdup_printf("Cannot start the detector: %s", error.what()),
                             nullptr, __FILE__, GST_FUNCTION, __LINE__);
    return false;
  }
}

// GObject's set_property and get_property, for an instance struct whose member `properties` is a
// PropertyStore.
template <typename Instance>
void set_property(GObject* object, guint id, const GValue* value, GParamSpec* spec) noexcept {
  if (!reinterpret_cast<Instance*>(object)->properties.set(id, value)) {
    G_OBJECT_WARN_INVALID_PROPERTY_ID(object, id, spec);
  }
}

template <typename Instance>
void get_property(GObject* object, guint id, GValue* value, GParamSpec* spec) noexcept {
  if (!reinterpret_cast<Instance*>(object)->properties.get(id, value)) {
    G_OBJECT_WARN_INVALID_PROPERTY_ID(object, id, spec);
  }
}

}  // namespace goertzel
