#include "elements.h"

namespace scan {

GstElement* add_to(GstElement* bin, const char* factory) {
  GstElement* element = gst_element_factory_make(factory, nullptr);
  if (element == nullptr)
    throw Failure(formatted("GStreamer's %s element is not installed", factory));
  gst_bin_add(GST_BIN(bin), element);
  return element;
}

GstElement* add_after(GstElement* upstream, const char* factory) {
  GstElement* element = add_to(GST_ELEMENT_PARENT(upstream), factory);
  if (!gst_element_link(upstream, element))
    throw Failure(formatted("it cannot be linked to %s", factory));
  return element;
}

void set(GstElement* element, const char* property, const std::string& value) {
  gst_util_set_object_arg(G_OBJECT(element), property, value.c_str());
}

GstElement* add_byte_source(GstElement* bin, const Input& input) {
  if (input.kind == Input::Kind::kStandardInput) return add_to(bin, "fdsrc");
  if (input.kind == Input::Kind::kFile) {
    GstElement* source = add_to(bin, "filesrc");
    g_object_set(source, "location", input.location.c_str(), nullptr);
    return source;
  }
  GError* error = nullptr;
  GstElement* source =
      input.kind == Input::Kind::kUri
          ? gst_element_make_from_uri(GST_URI_SRC, input.location.c_str(), nullptr, &error)
          : gst_parse_bin_from_description(input.location.c_str(), TRUE, &error);
  if (source != nullptr) gst_bin_add(GST_BIN(bin), source);
  if (const OwnedError owned(error); owned) throw Failure(owned->message);
  return source;
}

}  // namespace scan
