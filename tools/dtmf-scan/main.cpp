// dtmf-scan prints the telephone keys in audio files and streams. dtmf-scan.1 is its manual.

#include <clocale>
#include <csignal>

#include "batch.h"
#include "copy/pending_file.h"
#include "gstgoertzel.h"
#include "print/console.h"

namespace scan {
namespace {

Interruption has_signal_come = false;

extern "C" void end_at_once(int signal_number) {
  PendingFile::remove_all();
  std::signal(signal_number, SIG_DFL);
  std::raise(signal_number);
}

// A second signal ends the program at once.
extern "C" void interrupt(int signal_number) {
  has_signal_come = true;
  std::signal(signal_number, end_at_once);
}

}  // namespace
}  // namespace scan

int main(int /*argc*/, char** argv) {
  std::setlocale(LC_CTYPE, "");
  gst_init(nullptr, nullptr);
  gst_goertzel_register();
  std::signal(SIGINT, scan::interrupt);
  std::signal(SIGTERM, scan::interrupt);
  std::signal(SIGXFSZ, SIG_IGN);  // the write fails instead, and that is reported
  for (const int signal_number : {SIGHUP, SIGPIPE, SIGQUIT}) {
    if (std::signal(signal_number, scan::end_at_once) == SIG_IGN)
      std::signal(signal_number, SIG_IGN);
  }
  try {
    const scan::Options options = scan::parse_options(argv);
    if (!options.show_version) return scan::scan_all(options, scan::has_signal_come);
    g_print("dtmf-scan %s\n", PACKAGE_VERSION);
    return EXIT_SUCCESS;
  } catch (const std::exception& error) {
    scan::complain(error.what());
    return scan::kFailed;
  }
}
