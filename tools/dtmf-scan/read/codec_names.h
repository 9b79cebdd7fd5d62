// What a file is encoded in, for the errors that must name it.
#pragma once

#include <gst/gst.h>

#include <string>

#include "glib_ptr.h"
#include "read/wav_layout.h"

namespace scan {

// GStreamer's guess from the first bytes after any ID3 tag. Null unless it is a likely one.
CapsRef likely_type_of(const ReadAt& read);

std::string format_name_of(const ReadAt& read);

// For a WAV file that nothing could decode. Empty for any other, and if its codec is plain.
std::string advice_on_wav_codec(const ReadAt& read);

// The decoder or demuxer that a missing-plugin message asks for, and the package that has it.
std::string missing_plugin_in(GstMessage* message);

}  // namespace scan
