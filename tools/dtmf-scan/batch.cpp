#include "batch.h"

#include <fcntl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <future>
#include <thread>

#include "copy/copy_paths.h"
#include "copy/masked_copy.h"
#include "print/advice.h"
#include "print/plot.h"
#include "print/printer.h"
#include "print/progress.h"

namespace scan {
namespace {

using namespace std::chrono_literals;

// Findings are kept for the advice at the end. A live input may never end, so there is a limit.
constexpr size_t kMostFindingsKept = 50000;

// Output comes in the order of the inputs, so it waits in memory behind a slow input. The workers
// pause when they are this far ahead, and look again after the interval.
constexpr size_t kMostInputsAhead = 4096;
constexpr auto kAheadPollInterval = 20ms;

constexpr auto kStatusInterval = 200ms;

// A run of keys with a lower confidence gets a warning.
constexpr double kLeastConfidence = 0.9;

// A job holds its input and its copy, each up to three times, and two descriptors for each bus and
// buffer pool. This is about twice what it needs, because GStreamer cannot recover from running
// out.
constexpr int kDescriptorsPerJob = 20;

class Batch {
 public:
  Batch(const Options& options, const Interruption& is_interrupted)
      : options_(options),
        is_interrupted_(is_interrupted),
        console_(header_for(options)),
        progress_(options.inputs),
        copy_paths_(options) {}

  ExitStatus run() {
    std::vector<std::future<void>> jobs;
    while (jobs.size() < std::min<size_t>(options_.jobs, options_.inputs.size()))
      jobs.push_back(std::async(std::launch::async, [this] { work(); }));
    const bool is_terminal = isatty(STDERR_FILENO) != 0;
    for (std::future<void>& job : jobs) {
      while (job.wait_for(kStatusInterval) != std::future_status::ready) {
        if (is_terminal) console_.show_status(progress_.status());
      }
      job.get();
    }
    console_.show_status("");
    copy_paths_.sync_folders();
    if (const size_t left = options_.inputs.size() - console_.first_unfinished(); left > 0) {
      complain(formatted("interrupted with %zu of the inputs not begun", left));
      has_failed_ = true;
    }
    if (options_.passed_over > 0) complain(advice_on_passed_over(options_));
    if (has_failed_ || console_.has_failed()) return kFailed;
    return has_found_ ? kFound : kFoundNone;
  }

 private:
  // Each worker thread takes the next input until none is left.
  void work() {
    while (!is_interrupted_) {
      if (next_input_ > console_.first_unfinished() + kMostInputsAhead) {
        std::this_thread::sleep_for(kAheadPollInterval);
        continue;
      }
      const size_t index = next_input_++;
      if (index >= options_.inputs.size()) return;
      Printer printer(options_, console_, index);
      try {
        scan_tracks(index, printer);
      } catch (const std::exception& failure) {
        printer.complain(failure.what());
        has_failed_ = true;
      }
      printer.end();
      progress_.finish(index);
      console_.finish(index);
    }
  }

  void scan_tracks(size_t index, Printer& printer) {
    const Input::Kind kind = options_.inputs[index].kind;
    const int count = scan_one(index, options_.track.value_or(0), printer);
    if (count == 1 || options_.track) return;
    if (!options_.hears_all_tracks) {
      printer.complain(
          formatted("it has %d audio tracks, and only the first was heard; see --track", count));
      // The copy lacks the other tracks, so the original must not be deleted.
      if (!options_.mask_path.empty()) has_failed_ = true;
      return;
    }
    if (kind == Input::Kind::kStandardInput || kind == Input::Kind::kLive)
      throw Failure(
          formatted("it has %d audio tracks, but cannot be read again for the others", count));
    for (int track = 1; track < count; ++track) scan_one(index, track, printer);
  }

  // Scans one track, and returns how many tracks the input has.
  int scan_one(size_t index, int track, Printer& printer) {
    const Input& input = options_.inputs[index];
    if (!input.problem.empty()) throw Failure(input.problem);
    const Source source = open_source(input, options_, is_interrupted_);
    const bool plots = !options_.plot_path.empty();
    LevelRecorder recorder;
    std::optional<MaskedCopy> copy;
    if (!options_.mask_path.empty()) copy.emplace(copy_paths_.target_of(index), source, options_);
    std::vector<Finding> findings;
    const ScanHandlers handlers{
        .before_playing =
            [&](Pipeline& pipeline) {
              if (plots) recorder.listen_to(pipeline);
              if (copy) copy->listen_to(pipeline);
            },
        .on_press =
            [&](const std::string& digit) {
              has_found_ = true;
              printer.print_press(digit);
            },
        .on_finding =
            [&](const Finding& finding) {
              // What only --explain lists must not change the exit status.
              const bool is_extra = options_.explains_unknown_tones && !finding.pattern.empty();
              if (finding.is_tone && !is_extra) has_found_ = true;
              printer.print(finding);
              if (plots || findings.size() < kMostFindingsKept) findings.push_back(finding);
            },
        .on_mute =
            [&](const Mute& mute) {
              if (copy) copy->add_mute(mute);
            },
        .on_sequence =
            [&](double time_s, double confidence) {
              if (confidence < kLeastConfidence) printer.complain(doubt_about(time_s, confidence));
            },
        .on_progress = [&](double share) { progress_.note(index, share); },
    };
    printer.begin(track);
    const Scanned scanned = scan_track(source, track, options_, handlers, is_interrupted_);
    printer.end();
    if (copy) keep(*copy, source, track, scanned, printer);
    if (plots) write_plot(options_.plot_path, input.name, recorder.levels(), findings);
    if (!options_.explain) printer.complain(advice_on(findings));
    return scanned.track_count;
  }

  void keep(MaskedCopy& copy, const Source& source, int track, const Scanned& scanned,
            Printer& printer) {
    // Ctrl-C is the normal end of a live input. Any other copy would be incomplete.
    if (is_interrupted_ && source.input.kind != Input::Kind::kLive) throw Failure(kInterrupted);
    if (source.is_regular_file && copy.widen_to(scanned.widest_format)) {
      scan_track(source, track, options_,
                 {.before_playing = [&](Pipeline& pipeline) { copy.listen_to(pipeline); }},
                 is_interrupted_);
    }
    if (const std::string lost_tags = copy.keep(scanned.duration); !lost_tags.empty())
      printer.complain("its copy cannot carry these tags:" + lost_tags);
    if (options_.keeps_format && scanned.has_inner_tags)
      printer.complain("it is several files joined, and its copy lacks the tags between them");
  }

  const Options& options_;
  const Interruption& is_interrupted_;
  Console console_;
  Progress progress_;
  CopyPaths copy_paths_;
  std::atomic<size_t> next_input_ = 0;
  std::atomic<bool> has_found_ = false;
  std::atomic<bool> has_failed_ = false;
};

}  // namespace

int most_jobs_possible() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return kMostJobs;
  const auto enough =
      static_cast<int>(std::min<rlim_t>(limit.rlim_cur, kMostJobs * kDescriptorsPerJob));
  int unused = 0;
  for (int descriptor = 0; descriptor < enough; ++descriptor)
    unused += fcntl(descriptor, F_GETFD) < 0 ? 1 : 0;
  if (unused < kDescriptorsPerJob) throw Failure("too few files may be open; raise ulimit -n");
  return unused / kDescriptorsPerJob;
}

ExitStatus scan_all(const Options& options, const Interruption& is_interrupted) {
  return Batch(options, is_interrupted).run();
}

}  // namespace scan
