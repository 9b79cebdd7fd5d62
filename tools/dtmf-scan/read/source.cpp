#include "read/source.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <fstream>

#include "elements.h"
#include "read/codec_names.h"

namespace scan {
namespace {

bool is_regular_file(const std::string& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0 || access(path.c_str(), R_OK) != 0)
    throw Failure(g_strerror(errno));
  if (S_ISDIR(status.st_mode))
    throw Failure("it is a directory; -r scans the audio files under it");
  if (S_ISREG(status.st_mode) && status.st_size == 0) throw Failure("the file is empty");
  return S_ISREG(status.st_mode);
}

bool is_whole_file_on_standard_input() {
  struct stat status {};
  return fstat(STDIN_FILENO, &status) == 0 && S_ISREG(status.st_mode) &&
         lseek(STDIN_FILENO, 0, SEEK_CUR) == 0;
}

// libsndfile reads bare audio only from a file.
int copy_of(const Input& input) {
  const std::unique_ptr<FILE, Releaser<std::fclose>> copy(std::tmpfile());
  if (!copy) throw Failure(std::string("cannot make a temporary file: ") + g_strerror(errno));
  const Ref<GstElement> pipeline(GST_ELEMENT(gst_object_ref_sink(gst_pipeline_new(nullptr))));
  g_object_set(add_after(add_byte_source(pipeline.get(), input), "fdsink"), "fd",
               fileno(copy.get()), "sync", FALSE, nullptr);
  gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
  const MessageRef end(
      gst_bus_timed_pop_filtered(GST_ELEMENT_BUS(pipeline.get()), GST_CLOCK_TIME_NONE,
                                 static_cast<GstMessageType>(GST_MESSAGE_EOS | GST_MESSAGE_ERROR)));
  gst_element_set_state(pipeline.get(), GST_STATE_NULL);
  if (GST_MESSAGE_TYPE(end.get()) == GST_MESSAGE_ERROR) throw Failure("it cannot be read");
  const int descriptor = dup(fileno(copy.get()));
  lseek(descriptor, 0, SEEK_SET);
  return descriptor;
}

std::string head_of(const std::string& path) {
  std::string head(16, '\0');
  std::ifstream file(path, std::ios::binary);
  file.read(head.data(), std::ssize(head));
  head.resize(file.gcount());
  return head;
}

bool is_bare(const std::string& path) {
  if (is_named_as_raw(path)) return true;
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) throw Failure(g_strerror(errno));
  const SoundFile file(descriptor, std::nullopt);
  return !file.is_decodable() && !likely_type_of(file.reader());
}

std::optional<RawFormat> raw_format_of(const Input& input, const Options& options,
                                       bool has_header) {
  std::optional<RawFormat> raw = has_header ? std::nullopt : raw_format_named_by(input.location);
  if (input.kind == Input::Kind::kLive) raw.reset();
  // Under a folder, --raw is for the files that need it.
  if (input.was_found && !raw && (has_header || !options.raw_encoding || !is_bare(input.location)))
    return std::nullopt;
  if (options.raw_encoding && (!raw || raw->encoding != *options.raw_encoding))
    raw = RawFormat{*options.raw_encoding, *options.raw_encoding == "g722" ? 16000 : 8000};
  if (!raw) return std::nullopt;
  raw->rate_hz = options.raw_rate_hz.value_or(raw->rate_hz);
  raw->channels = options.raw_channels.value_or(1);
  const bool is_compressed =
      raw->encoding == "vox" || raw->encoding == "gsm" || raw->encoding == "g722";
  if (is_compressed && raw->channels != 1)
    throw Failure("bare " + raw->encoding + " has one channel");
  return raw;
}

}  // namespace

Source open_source(const Input& input, const Options& options) {
  const bool is_file = input.kind == Input::Kind::kFile;
  const bool is_standard_input = input.kind == Input::Kind::kStandardInput;
  Source source{input, is_file && is_regular_file(input.location), {}, {}};
  const std::string head = source.is_regular_file ? head_of(input.location) : "";
  if (is_packet_capture(head)) throw Failure(kCaptureAdvice);
  source.raw = raw_format_of(input, options, has_audio_header(head));
  // Left to guess, GStreamer takes some of these for MPEG audio and hears nothing.
  if (!source.raw && source.is_regular_file && is_named_as_raw(input.location) &&
      !has_audio_header(head))
    throw Failure("it has no header to say what its samples are; see --raw");

  const bool is_bare_codec =
      source.raw && (source.raw->encoding == "vox" || source.raw->encoding == "gsm");
  const bool is_redirected = is_standard_input && is_whole_file_on_standard_input();
  if (!is_bare_codec && (source.raw || !(source.is_regular_file || is_redirected))) return source;

  const int descriptor = source.is_regular_file ? open(input.location.c_str(), O_RDONLY | O_CLOEXEC)
                         : is_redirected        ? dup(STDIN_FILENO)
                                                : copy_of(input);
  if (descriptor < 0) throw Failure(g_strerror(errno));
  source.file = std::make_shared<SoundFile>(descriptor, source.raw);
  if (is_bare_codec && !source.file->is_decodable()) throw Failure("it is empty");
  return source;
}

}  // namespace scan
