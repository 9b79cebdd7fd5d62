// A numeric property of the element: its value, and the range that the element allows.
#pragma once

#include <gst/gst.h>

#include "glib_ptr.h"

namespace scan {

// For its properties alone.
inline Ref<GstElement> new_detector() {
  return Ref<GstElement>(
      GST_ELEMENT(gst_object_ref_sink(gst_element_factory_make("goertzeldtmf", nullptr))));
}

struct Limit {
  double value;
  double least;
  double most;
  bool is_whole;
};

// In a flag's unit, which is `scale` of the property's.
inline Limit limit_of(GstElement* detector, const char* property, double scale = 1) {
  GValue value = G_VALUE_INIT;
  g_object_get_property(G_OBJECT(detector), property, g_value_init(&value, G_TYPE_DOUBLE));
  const auto from = [&](const auto* typed, bool is_whole) {
    return Limit{g_value_get_double(&value) / scale, static_cast<double>(typed->minimum) / scale,
                 static_cast<double>(typed->maximum) / scale, is_whole};
  };
  GParamSpec* spec = g_object_class_find_property(G_OBJECT_GET_CLASS(detector), property);
  if (G_IS_PARAM_SPEC_INT(spec)) return from(G_PARAM_SPEC_INT(spec), true);
  if (G_IS_PARAM_SPEC_UINT64(spec)) return from(G_PARAM_SPEC_UINT64(spec), false);
  return from(G_PARAM_SPEC_DOUBLE(spec), false);
}

}  // namespace scan
