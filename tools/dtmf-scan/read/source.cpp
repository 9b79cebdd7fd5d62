#include "read/source.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>

#include "elements.h"
#include "read/codec_names.h"

namespace scan {
namespace {

// Throws Failure if the path cannot be read at all.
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

// Reads a stream to its end into a temporary file that has no name, and returns the descriptor.
int spool(const Input& input, const Interruption& is_interrupted) {
  constexpr GstClockTime kInterruptCheckInterval = 50 * GST_MSECOND;
  const std::unique_ptr<FILE, Releaser<std::fclose>> file(std::tmpfile());
  if (!file) throw Failure(std::string("cannot make a temporary file: ") + g_strerror(errno));
  const Ref<GstElement> pipeline(GST_ELEMENT(gst_object_ref_sink(gst_pipeline_new(nullptr))));
  g_object_set(add_after(add_byte_source(pipeline.get(), input), "fdsink"), "fd",
               fileno(file.get()), "sync", FALSE, nullptr);
  gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
  MessageRef end;
  while (!end && !is_interrupted) {
    end.reset(gst_bus_timed_pop_filtered(
        GST_ELEMENT_BUS(pipeline.get()), kInterruptCheckInterval,
        static_cast<GstMessageType>(GST_MESSAGE_EOS | GST_MESSAGE_ERROR)));
  }
  gst_element_set_state(pipeline.get(), GST_STATE_NULL);
  if (!end) throw Failure(kInterrupted);
  if (GST_MESSAGE_TYPE(end.get()) == GST_MESSAGE_ERROR) throw Failure("it cannot be read");
  return dup(fileno(file.get()));
}

int open_to_read(const std::string& path) { return open(path.c_str(), O_RDONLY | O_CLOEXEC); }

std::string head_of(const std::string& path) {
  std::string head(16, '\0');
  const Descriptor file(open_to_read(path));
  head.resize(std::max<ssize_t>(read(file.get(), head.data(), head.size()), 0));
  return head;
}

bool is_of_no_known_type(const std::string& path) {
  if (is_named_as_raw(path)) return true;
  const SoundFile file(open_to_read(path), std::nullopt);
  return !file.is_decodable() && !likely_type_of(file.reader());
}

// The format of a headerless input. The file's extension gives it, unless the flags override that.
std::optional<RawFormat> raw_format_of(const Input& input, const Options& options,
                                       bool has_header) {
  std::optional<RawFormat> raw = has_header ? std::nullopt : raw_format_named_by(input.location);
  if (input.kind == Input::Kind::kLive) raw.reset();
  // Among the files found under a folder, --raw applies only to those that need it.
  if (input.was_found && !raw &&
      (has_header || !options.raw_encoding || !is_of_no_known_type(input.location)))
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

Source open_source(const Input& input, const Options& options, const Interruption& is_interrupted) {
  const bool is_file = input.kind == Input::Kind::kFile;
  Source source{input, is_file && is_regular_file(input.location), {}, {}};
  const std::string head = source.is_regular_file ? head_of(input.location) : "";
  if (is_packet_capture(head)) throw Failure(kCaptureAdvice);
  source.raw = raw_format_of(input, options, has_audio_header(head));
  // Left to guess, GStreamer takes some headerless files for MPEG audio, and hears nothing.
  if (!source.raw && source.is_regular_file && is_named_as_raw(input.location) &&
      !has_audio_header(head))
    throw Failure("it has no header to say what its samples are; see --raw");

  if (source.raw && code_of_raw(source.raw->encoding) == 0) return source;
  // A stream is normally scanned as it arrives. It must become a file first if only libsndfile can
  // decode it, or if --same-format is to copy its bytes.
  const bool needs_file =
      source.raw && (source.raw->encoding == "vox" || source.raw->encoding == "gsm" ||
                     (options.keeps_format && input.kind != Input::Kind::kLive));
  const bool is_redirected =
      input.kind == Input::Kind::kStandardInput && is_whole_file_on_standard_input();
  if (!source.is_regular_file && !is_redirected && !needs_file) return source;

  const int descriptor = source.is_regular_file ? open_to_read(input.location)
                         : is_redirected        ? dup(STDIN_FILENO)
                                                : spool(input, is_interrupted);
  source.file = std::make_shared<SoundFile>(descriptor, source.raw);
  if (is_packet_capture(source.file->read_at(0, 4))) throw Failure(kCaptureAdvice);
  if (source.raw && !source.file->is_decodable()) throw Failure("it is empty");
  return source;
}

}  // namespace scan
