// Owners for what GLib and GStreamer hand out, and text helpers.
#pragma once

#include <gst/gst.h>

#include <memory>
#include <stdexcept>
#include <string>

namespace scan {

template <auto kRelease>
struct Releaser {
  template <typename Pointee>
  void operator()(Pointee* pointer) const {
    kRelease(pointer);
  }
};

struct MiniObjectUnref {
  void operator()(gpointer object) const {
    gst_mini_object_unref(static_cast<GstMiniObject*>(object));
  }
};

template <typename Object>
using Ref = std::unique_ptr<Object, Releaser<gst_object_unref>>;
using CapsRef = std::unique_ptr<GstCaps, MiniObjectUnref>;
using MessageRef = std::unique_ptr<GstMessage, MiniObjectUnref>;
using OwnedError = std::unique_ptr<GError, Releaser<g_error_free>>;

// A cause that is fit to show the user.
using Failure = std::runtime_error;

inline std::string take_string(gchar* text) {
  const std::unique_ptr<gchar, Releaser<g_free>> owned(text);
  return owned ? owned.get() : "";
}

// The program never sets LC_NUMERIC, so numbers have a point in every locale.
template <typename... Values>
std::string formatted(const char* format, Values... values) {
  return take_string(g_strdup_printf(format, values...));
}

}  // namespace scan
