// Adding elements to a bin, which then owns them. Each throws Failure.
#pragma once

#include <string>

#include "glib_ptr.h"
#include "read/inputs.h"

namespace scan {

GstElement* add_to(GstElement* bin, const char* factory);
GstElement* add_after(GstElement* upstream, const char* factory);

// The input as it is, undecoded.
GstElement* add_byte_source(GstElement* bin, const Input& input);

void set(GstElement* element, const char* property, const std::string& value);

}  // namespace scan
