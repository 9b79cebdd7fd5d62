#include "write/masked_copy.h"

#include <fcntl.h>
#include <glib/gstdio.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <filesystem>
#include <vector>

#include "scan/pad_state.h"

namespace scan {
namespace {

namespace fs = std::filesystem;

std::atomic<const char*> unfinished_path = nullptr;

Failure cannot_write(const std::string& path, const std::string& cause) {
  return Failure("cannot write " + path + ": " + cause);
}

}  // namespace

std::string CopyPaths::claim(const Input& input) {
  std::error_code ignored;
  fs::path path = options_.mask_path;
  if (options_.masks_into_folder) {
    fs::path name = input.kind == Input::Kind::kFile ? fs::path(input.name_in_folder) : "input";
    if (input.kind == Input::Kind::kUri) name = fs::path(input.location).filename();
    const std::string extension = extension_of(name);
    if (extension != "wav" && extension != "flac") name.replace_extension("wav");
    path /= name;
  }
  for (const Input& other : options_.inputs) {
    const std::string location =
        other.kind == Input::Kind::kStandardInput ? "/dev/stdin" : other.location;
    if (fs::equivalent(path, location, ignored)) throw cannot_write(path, "it is an input");
  }
  if (!claimed_.insert(path).second) throw cannot_write(path, "it is the copy of another input");
  if (fs::exists(path, ignored) && !fs::is_regular_file(path, ignored))
    throw cannot_write(path, "it is not a regular file");
  if (options_.masks_into_folder) fs::create_directories(path.parent_path(), ignored);
  return path;
}

MaskedCopy::MaskedCopy(std::string path)
    : path_(std::move(path)),
      unfinished_path_(fs::path(path_).parent_path() / ".dtmf-scan-XXXXXX"),
      descriptor_(g_mkstemp_full(unfinished_path_.data(), O_RDWR | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) throw cannot_write(path_, g_strerror(errno));
  unfinished_path = unfinished_path_.c_str();
}

MaskedCopy::~MaskedCopy() {
  file_.reset();
  close(descriptor_);
  remove_unfinished();
}

void MaskedCopy::remove_unfinished() {
  if (const char* path = unfinished_path.exchange(nullptr)) unlink(path);
}

void MaskedCopy::listen_to(const Pipeline& pipeline) {
  const Ref<GstPad> input(gst_element_get_static_pad(pipeline.converter(), "src"));
  const Ref<GstPad> output(gst_element_get_static_pad(pipeline.sink(), "sink"));
  gst_pad_add_probe(input.get(), GST_PAD_PROBE_TYPE_BUFFER, on_input, this, nullptr);
  gst_pad_add_probe(output.get(), GST_PAD_PROBE_TYPE_BUFFER, on_output, this, nullptr);
}

GstPadProbeReturn MaskedCopy::on_input(GstPad* pad, GstPadProbeInfo* info, gpointer self) noexcept {
  static_cast<MaskedCopy*>(self)->frames_in_ += static_cast<int64_t>(
      gst_buffer_get_size(GST_PAD_PROBE_INFO_BUFFER(info)) / format_at(pad).frame_bytes());
  return GST_PAD_PROBE_OK;
}

GstPadProbeReturn MaskedCopy::on_output(GstPad* pad, GstPadProbeInfo* info,
                                        gpointer data) noexcept {
  MaskedCopy& self = *static_cast<MaskedCopy*>(data);
  GstBuffer* buffer = GST_PAD_PROBE_INFO_BUFFER(info);
  const dtmf::Format format = format_at(pad);
  std::vector<short> samples(gst_buffer_get_size(buffer) / sizeof(short));
  gst_buffer_extract(buffer, 0, samples.data(), samples.size() * sizeof(short));
  self.write(format, samples.data(), std::ssize(samples) / format.channels);
  return GST_PAD_PROBE_OK;
}

void MaskedCopy::write(const dtmf::Format& format, const short* frames, int64_t count) {
  if (!error_.empty()) return;
  const bool is_flac = extension_of(path_) == "flac";
  if (!file_) {
    format_ = format;
    SF_INFO info{};
    info.samplerate = format.rate_hz;
    info.channels = format.channels;
    info.format = (is_flac ? SF_FORMAT_FLAC : SF_FORMAT_WAV) | SF_FORMAT_PCM_16;
    file_.reset(sf_open_fd(descriptor_, SFM_WRITE, &info, SF_FALSE));
  }
  // Resampling there and back can add a frame.
  count = std::min(count, frames_in_ - frames_out_);
  frames_out_ += count;
  if (!file_ || sf_writef_short(file_.get(), frames, count) != count) {
    error_ =
        is_flac && format.channels > 8 ? "FLAC holds at most 8 channels" : sf_strerror(file_.get());
  } else if (format != format_) {
    error_ = "the input changes its number of channels";
  } else if (!is_flac &&
             frames_out_ * static_cast<int64_t>(format.frame_bytes()) > G_MAXUINT32 - 100) {
    error_ = "WAV holds at most 4 GB; use FLAC";
  }
}

void MaskedCopy::keep() {
  // Or lose one.
  constexpr int64_t kMostLostFrames = 1024;
  const int64_t missing = std::min(frames_in_ - frames_out_, kMostLostFrames);
  write(format_, std::vector<short>(missing * format_.channels + 1).data(), missing);
  if (!error_.empty()) throw cannot_write(path_, error_);
  if (const int status = sf_close(file_.release()); status != 0)
    throw cannot_write(path_, sf_error_number(status));
  if (fsync(descriptor_) != 0 || g_rename(unfinished_path_.c_str(), path_.c_str()) != 0)
    throw cannot_write(path_, g_strerror(errno));
  unfinished_path = nullptr;
}

}  // namespace scan
