#include "copy/pending_file.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <filesystem>
#include <tuple>
#include <utility>

#include "options.h"

namespace scan {
namespace {

// A signal handler reads this list, so it has a fixed size and needs no lock.
std::array<std::atomic<const char*>, kMostJobs> unfinished_paths;

constexpr const char* kIsTaken =
    "a file of that name is there already, in a folder that holds an input";

}  // namespace

PendingFile::PendingFile(Target target, const std::optional<struct stat>& original)
    : target_(std::move(target)),
      original_(original),
      unfinished_path_(std::filesystem::path(path()).parent_path() / ".dtmf-scan-XXXXXX") {
  struct stat model {};  // the file whose owner and mode the copy gets
  if (!target_.may_replace && lstat(path().c_str(), &model) == 0)
    throw cannot_write(path(), kIsTaken);
  const bool replaces = stat(path().c_str(), &model) == 0;
  if (replaces && !S_ISREG(model.st_mode)) throw cannot_write(path(), "it is not a regular file");
  if (!replaces && original) model = *original;
  const bool has_model = replaces || original;

  descriptor_ =
      g_mkstemp_full(unfinished_path_.data(), O_RDWR | O_CLOEXEC, has_model ? 0600 : 0666);
  if (descriptor_ < 0) throw cannot_write(path(), g_strerror(errno));
  listed_ = std::ranges::find_if(unfinished_paths, [this](std::atomic<const char*>& slot) {
    const char* none = nullptr;
    return slot.compare_exchange_strong(none, unfinished_path_.c_str());
  });
  if (!has_model) return;
  // If the copy cannot be given the model's group, it must not get that group's permissions.
  const bool has_group = fchown(descriptor_, model.st_uid, model.st_gid) == 0 ||
                         fchown(descriptor_, static_cast<uid_t>(-1), model.st_gid) == 0;
  std::ignore = fchmod(descriptor_, model.st_mode & (has_group ? 0777 : 0707));
}

PendingFile::~PendingFile() {
  close(descriptor_);
  if (!unfinished_path_.empty()) unlink(unfinished_path_.c_str());
  if (listed_ != nullptr) *listed_ = nullptr;
}

void PendingFile::remove_all() {
  for (const std::atomic<const char*>& slot : unfinished_paths) {
    if (const char* path = slot) unlink(path);
  }
}

int64_t PendingFile::size() const { return lseek(descriptor_, 0, SEEK_END); }

void PendingFile::write_at(int64_t offset, std::string_view bytes) {
  while (!bytes.empty() && error_ == 0) {
    const ssize_t count = pwrite(descriptor_, bytes.data(), bytes.size(), offset);
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) error_ = count < 0 ? errno : ENOSPC;
    bytes.remove_prefix(std::max<ssize_t>(count, 0));
    offset += count;
  }
}

void PendingFile::clear() {
  if (ftruncate(descriptor_, 0) != 0) error_ = errno;
}

void PendingFile::flush() const {
  if (error_ != 0) throw Failure(g_strerror(error_));
  if (fsync(descriptor_) != 0) throw Failure(g_strerror(errno));
}

void PendingFile::keep() {
  if (original_) {
    const std::array<timespec, 2> times{{{0, UTIME_OMIT}, original_->st_mtim}};
    if (futimens(descriptor_, times.data()) != 0) throw cannot_write(path(), g_strerror(errno));
  }
  // Unlike rename(), link() fails if a file of that name has appeared meanwhile. On a file system
  // that has no links, a check followed by rename() has to do.
  if (!target_.may_replace) {
    if (link(unfinished_path_.c_str(), path().c_str()) == 0) return;
    if (access(path().c_str(), F_OK) == 0) throw cannot_write(path(), kIsTaken);
  }
  if (rename(unfinished_path_.c_str(), path().c_str()) != 0)
    throw cannot_write(path(), g_strerror(errno));
  *std::exchange(listed_, nullptr) = nullptr;
  unfinished_path_.clear();
}

}  // namespace scan
