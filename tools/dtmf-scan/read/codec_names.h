// Names a file's format or codec, for the error messages that must say what cannot be read or
// written.
#pragma once

#include <gst/gst.h>

#include <string>

#include "glib_ptr.h"
#include "read/tags.h"

namespace scan {

// GStreamer's guess at the file's type, from the first bytes after any ID3 tag. Null if GStreamer
// has little confidence in it.
CapsRef likely_type_of(const ReadAt& read);

// A name for people to read, such as "Speex in Ogg".
std::string format_name_of(const ReadAt& read);

// The error message for a WAV file that nothing could decode. It is empty if the file is not WAV,
// or if libsndfile knows the codec, because then the codec is not the cause.
std::string advice_on_wav_codec(const ReadAt& read);

// The decoder or demuxer that a missing-plugin message asks for, and the package that has it.
std::string missing_plugin_in(GstMessage* message);

}  // namespace scan
