// dtmf-scan prints the telephone keys in audio files and streams. dtmf-scan.1 is its manual.

#include <clocale>
#include <csignal>

#include "glib_ptr.h"
#include "gstgoertzel.h"
#include "options.h"
#include "scan/scanner.h"
#include "write/advice.h"
#include "write/masked_copy.h"
#include "write/plot.h"
#include "write/printer.h"

namespace scan {
namespace {

enum ExitStatus { kFoundKeys = 0, kFoundNone = 1, kFailed = 2 };

constexpr size_t kMostFindingsKept = 50000;

volatile std::sig_atomic_t is_interrupted = 0;

extern "C" void end_at_once(int signal_number) {
  MaskedCopy::remove_unfinished();
  std::signal(signal_number, SIG_DFL);
  std::raise(signal_number);
}

// A second signal ends the program at once.
extern "C" void interrupt(int signal_number) {
  is_interrupted = 1;
  std::signal(signal_number, end_at_once);
}

void complain(const std::string& cause) {
  std::fprintf(stderr, "dtmf-scan: %s\n", printable(cause).c_str());
}

class Batch {
 public:
  explicit Batch(const Options& options)
      : options_(options), printer_(options), copy_paths_(options) {}

  ExitStatus scan_all() {
    bool has_failed = false;
    for (const Input& input : options_.inputs) {
      try {
        if (is_interrupted != 0) throw Failure("interrupted before its start");
        scan_tracks(input);
      } catch (const Failure& failure) {
        printer_.end();
        complain(input.name + ": " + failure.what());
        has_failed = true;
        if (is_interrupted != 0) break;
      }
    }
    if (has_failed) return kFailed;
    return has_found_keys_ ? kFoundKeys : kFoundNone;
  }

 private:
  void scan_tracks(const Input& input) {
    const int count = scan_one(input, options_.track.value_or(0));
    if (count == 1 || options_.track) return;
    if (!options_.hears_all_tracks) {
      complain(
          input.name +
          formatted(": it has %d audio tracks, and only the first was heard; see --track", count));
      return;
    }
    if (input.kind == Input::Kind::kStandardInput || input.kind == Input::Kind::kLive)
      throw Failure(
          formatted("it has %d audio tracks, but cannot be read again for the others", count));
    for (int track = 1; track < count; ++track) scan_one(input, track);
  }

  // Returns the number of tracks.
  int scan_one(const Input& input, int track) {
    const bool plots = !options_.plot_path.empty();
    std::optional<MaskedCopy> copy;
    if (!options_.mask_path.empty() && input.problem.empty())
      copy.emplace(copy_paths_.claim(input));
    std::vector<Finding> findings;
    const ScanHandlers handlers{
        .before_playing =
            [&](const Pipeline& pipeline) {
              if (plots) recorder_.listen_to(pipeline.detector());
              if (copy) copy->listen_to(pipeline);
            },
        .on_press =
            [&](const std::string& digit) {
              has_found_keys_ = true;
              printer_.print_press(digit);
            },
        .on_finding =
            [&](const Finding& finding) {
              printer_.print(finding);
              // A live input may never end.
              if (plots || findings.size() < kMostFindingsKept) findings.push_back(finding);
            },
    };
    printer_.begin(input, track);
    const int track_count = scan_track(input, track, options_, handlers, is_interrupted);
    printer_.end();
    if (copy) {
      // Ctrl-C is the only way in which a live input ends.
      if (is_interrupted != 0 && input.kind != Input::Kind::kLive)
        throw Failure("interrupted before its end");
      copy->keep();
    }
    if (plots) write_plot(options_.plot_path, input.name, recorder_.levels(), findings);
    const std::string advice = options_.explain ? "" : advice_on(findings);
    if (!advice.empty()) complain(input.name + ": " + advice);
    return track_count;
  }

  const Options& options_;
  Printer printer_;
  CopyPaths copy_paths_;
  LevelRecorder recorder_;
  bool has_found_keys_ = false;
};

}  // namespace
}  // namespace scan

int main(int /*argc*/, char** argv) {
  std::setlocale(LC_CTYPE, "");
  gst_init(nullptr, nullptr);
  gst_goertzel_register();
  std::signal(SIGINT, scan::interrupt);
  std::signal(SIGTERM, scan::interrupt);
  for (const int signal_number : {SIGHUP, SIGPIPE, SIGQUIT, SIGXFSZ}) {
    if (std::signal(signal_number, scan::end_at_once) == SIG_IGN)
      std::signal(signal_number, SIG_IGN);
  }
  try {
    const scan::Options options = scan::parse_options(argv);
    if (!options.show_version) return scan::Batch(options).scan_all();
    g_print("dtmf-scan %s\n", PACKAGE_VERSION);
    return EXIT_SUCCESS;
  } catch (const std::exception& error) {
    scan::complain(error.what());
    return scan::kFailed;
  }
}
