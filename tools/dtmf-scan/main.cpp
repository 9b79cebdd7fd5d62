// dtmf-scan prints the telephone keys in audio files and streams. dtmf-scan.1 is its manual.
//
// batch.cpp takes each input through these folders:
//   read/    finds the inputs, and decodes them with libsndfile or GStreamer
//   scan/    plays the audio through the elements, and checks that none was lost
//   print/   prints the findings, and draws the plot
//   copy/    writes the masked copy, and reads it back

#include <fcntl.h>

#include <clocale>
#include <csignal>

#include "batch.h"
#include "copy/pending_file.h"
#include "glib_ptr.h"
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

// The first signal asks the scans to stop. A second one ends the program at once.
extern "C" void interrupt(int signal_number) {
  has_signal_come = true;
  std::signal(signal_number, end_at_once);
}

void handle_signals() {
  std::signal(SIGINT, interrupt);
  std::signal(SIGTERM, interrupt);
  std::signal(SIGXFSZ, SIG_IGN);  // the write fails instead, and that is reported
  // A signal that the parent ignores stays ignored, as nohup expects.
  for (const int signal_number : {SIGHUP, SIGPIPE, SIGQUIT}) {
    if (std::signal(signal_number, end_at_once) == SIG_IGN) std::signal(signal_number, SIG_IGN);
  }
}

// If standard output were left closed, a masked copy could be given its descriptor, and the digits
// would be printed into the copy. /dev/null is opened in the wrong direction, so that using a
// stream that was closed still fails.
void occupy_closed_standard_streams() {
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    const int direction = stream == STDIN_FILENO ? O_WRONLY : O_RDONLY;
    if (fcntl(stream, F_GETFD) < 0 && open("/dev/null", direction) != stream)
      throw Failure("a standard stream is closed");
  }
}

}  // namespace
}  // namespace scan

int main(int /*argc*/, char** argv) {
  try {
    scan::occupy_closed_standard_streams();
    const int most_jobs = scan::most_jobs_possible();
    scan::handle_signals();
    std::setlocale(LC_CTYPE, "");
    gst_init(nullptr, nullptr);
    gst_goertzel_register();
    scan::Options options = scan::parse_options(argv);
    options.jobs = std::min(options.jobs, most_jobs);
    if (!options.show_version) return scan::scan_all(options, scan::has_signal_come);
    g_print("dtmf-scan %s\n", PACKAGE_VERSION);
    return EXIT_SUCCESS;
  } catch (const std::exception& error) {
    scan::complain(error.what());
    return scan::kFailed;
  }
}
