// dtmf-scan prints the telephone keys in audio files and streams. dtmf-scan.1 is its manual.

#include <clocale>
#include <csignal>

#include "glib_ptr.h"
#include "gstgoertzel.h"
#include "options.h"
#include "plot.h"
#include "printer.h"
#include "scanner.h"

namespace scan {
namespace {

enum ExitStatus { kFoundKeys = 0, kFoundNone = 1, kFailed = 2 };

volatile std::sig_atomic_t is_interrupted = 0;

// A second signal ends the program at once.
extern "C" void interrupt(int signal_number) {
  is_interrupted = 1;
  std::signal(signal_number, SIG_DFL);
}

void complain(const std::string& cause) {
  std::fprintf(stderr, "dtmf-scan: %s\n", printable(cause).c_str());
}

ExitStatus scan_all(const Options& options) {
  const bool plots = !options.plot_path.empty();
  Printer printer(options);
  LevelRecorder recorder;
  std::vector<Finding> plotted;
  bool has_found_keys = false;
  bool has_failed = false;
  const ScanHandlers handlers{
      .before_playing =
          [&](GstElement* detector) {
            if (plots) recorder.listen_to(detector);
          },
      .on_press =
          [&](const std::string& digit) {
            has_found_keys = true;
            printer.print_press(digit);
          },
      .on_finding =
          [&](const Finding& finding) {
            printer.print(finding);
            if (plots) plotted.push_back(finding);
          },
  };

  for (const Input& input : options.inputs) {
    printer.begin(input);
    try {
      if (is_interrupted != 0) throw Failure("interrupted before its start");
      scan_input(input, options, handlers, is_interrupted);
      printer.end();
      if (plots) write_plot(options.plot_path, input.name, recorder.levels(), plotted);
    } catch (const Failure& failure) {
      printer.end();
      complain(input.name + ": " + failure.what());
      has_failed = true;
      if (is_interrupted != 0) break;
    }
  }
  if (has_failed) return kFailed;
  return has_found_keys ? kFoundKeys : kFoundNone;
}

}  // namespace
}  // namespace scan

int main(int /*argc*/, char** argv) {
  std::setlocale(LC_CTYPE, "");
  gst_init(nullptr, nullptr);
  gst_goertzel_register();
  std::signal(SIGINT, scan::interrupt);
  std::signal(SIGTERM, scan::interrupt);
  try {
    const scan::Options options = scan::parse_options(argv);
    if (!options.show_version) return scan::scan_all(options);
    g_print("dtmf-scan %s\n", PACKAGE_VERSION);
    return EXIT_SUCCESS;
  } catch (const std::exception& error) {
    scan::complain(error.what());
    return scan::kFailed;
  }
}
