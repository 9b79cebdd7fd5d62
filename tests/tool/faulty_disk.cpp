// A library for LD_PRELOAD that makes one of dtmf-scan's writes go wrong, as a bad disk would. It
// is the first large write. With DISK_FAULT=stall it takes longer than the watchdog allows a
// decoder. With DISK_FAULT=corrupt one of its bytes is changed, and no error is reported.

#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <cstdlib>
#include <string>
#include <string_view>

extern "C" ssize_t pwrite64(int descriptor, const void* bytes, size_t count, off64_t offset) {
  constexpr size_t kLargeBytes = 1000;
  constexpr unsigned kStallSeconds = 13;
  static std::atomic<bool> has_struck = false;
  std::string written(static_cast<const char*>(bytes), count);
  const char* fault = std::getenv("DISK_FAULT");
  if (fault != nullptr && count >= kLargeBytes && !has_struck.exchange(true)) {
    if (std::string_view(fault) == "stall") {
      sleep(kStallSeconds);
    } else {
      written[kLargeBytes / 2] ^= 0x55;
    }
  }
  return syscall(SYS_pwrite64, descriptor, written.data(), count, offset);
}
