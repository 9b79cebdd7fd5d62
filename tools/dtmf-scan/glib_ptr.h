// RAII owners for what GLib, GStreamer and the system hand out, and two string helpers.
#pragma once

#include <gst/gst.h>
#include <unistd.h>

#include <cerrno>
#include <memory>
#include <stdexcept>
#include <string>

namespace scan {

// An error whose text is fit to show to the user.
using Failure = std::runtime_error;

template <auto kRelease>
struct Releaser {
  template <typename Pointee>
  void operator()(Pointee* pointer) const {
    kRelease(pointer);
  }
};

struct MiniObjectUnref {
  void operator()(gpointer object) const { gst_mini_object_unref(GST_MINI_OBJECT_CAST(object)); }
};

template <typename Object>
using Ref = std::unique_ptr<Object, Releaser<gst_object_unref>>;
using CapsRef = std::unique_ptr<GstCaps, MiniObjectUnref>;
using MessageRef = std::unique_ptr<GstMessage, MiniObjectUnref>;
using OwnedError = std::unique_ptr<GError, Releaser<g_error_free>>;

// Owns the result of open() or dup(). Throws Failure, with the cause from errno, if that failed.
class Descriptor {
 public:
  explicit Descriptor(int descriptor) : descriptor_(descriptor) {
    if (descriptor < 0) throw Failure(g_strerror(errno));
  }
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() { close(descriptor_); }

  [[nodiscard]] int get() const { return descriptor_; }

 private:
  int descriptor_;
};

// Copies a string that GLib allocated, and frees it. Null gives an empty string.
inline std::string take_string(gchar* text) {
  const std::unique_ptr<gchar, Releaser<g_free>> owned(text);
  return owned ? owned.get() : "";
}

// As printf(). The program never sets LC_NUMERIC, so numbers have a decimal point in every locale.
template <typename... Values>
std::string formatted(const char* format, Values... values) {
  return take_string(g_strdup_printf(format, values...));
}

}  // namespace scan
