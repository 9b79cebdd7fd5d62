// Times the elements beside dtmfdetect and an empty element. Prints the tables of docs/speed.md.
//
//   speed [avx2] [SECTION...]
//
// `avx2` turns AVX-512 off. With no SECTION, all of these run:
//
//   stream   one stream of each kind of audio, as fast as it will go
//   calls    many calls on one core, as fast as they will go, and their memory
//   live     1,000 calls in real time, with a clock
//   bank     the Goertzel filters alone, beside the processor's peak

#include <malloc.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <deque>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#ifdef DTMF_HAVE_HIGHWAY
#include <hwy/targets.h>
#endif

#include "arithmetic_limit.h"
#include "common/filters/kernels.h"
#include "gstgoertzel.h"
#include "live_calls.h"
#include "sounds.h"
#include "stopwatch.h"
#include "tape.h"
#include "timed_element.h"

namespace bench {
namespace {

using namespace support;

// Buffer sizes, in samples at 8 kHz.
constexpr size_t kLarge = 4096;  // 512 ms, as from a file
constexpr size_t kPacket = 160;  // 20 ms, as from RTP

constexpr int kClipSeconds = 60;

// Makes a clip at the level `dbm0` from two-second pieces, taken evenly from a long recording.
Tape sample_of(const std::vector<int16_t>& recording, double dbm0) {
  constexpr ptrdiff_t kPiece = 16000;
  constexpr int kPieces = kClipSeconds / 2;
  std::vector<int16_t> pieces;
  for (int piece = 0; piece < kPieces; ++piece) {
    const auto first = recording.begin() + (std::ssize(recording) - kPiece) / kPieces * piece;
    pieces.insert(pieces.end(), first, first + kPiece);
  }
  return Tape().silence(kClipSeconds * 1000).add(pieces, dbm0);
}

// Linear interpolation is enough here, because only the time taken is measured.
std::vector<int16_t> at_48_khz(const std::vector<int16_t>& pcm) {
  std::vector<int16_t> wide;
  for (size_t n = 1; n < pcm.size(); ++n) {
    for (int step = 0; step < 6; ++step)
      wide.push_back(static_cast<int16_t>(pcm[n - 1] + (pcm[n] - pcm[n - 1]) * step / 6));
  }
  return wide;
}

// Tones that die away to nothing every two seconds. A filter whose state decays into denormal
// numbers would be slow on this input.
Tape decaying_tails() {
  Tape tape = Tape().silence(20000).add_sine(440, 0).add_sine(1000, 0);
  for (size_t n = 0; n < tape.samples().size(); ++n)
    tape.samples()[n] *= std::exp(-static_cast<double>(n % 16000) / 1000);
  return tape;
}

// A key's two tones that fade in slowly, with a third tone beside them. The detector examines the
// pair again and again but never accepts it.
Tape nearly_a_key() {
  Tape tape = Tape().tone('5', {20000, 0, -15, -15, 1, 1}).add_sine(2500, -20).add_noise(-35);
  for (int ms = 0; ms < 500; ++ms) tape.scale(ms, 1, ms / 500.0).scale(19999 - ms, 1, ms / 500.0);
  return tape;
}

// Times our element, the peer and the empty element on `clip`, and prints each one's best time.
// The peer gets `peer_clip` instead, if there is one, because it takes only 8 kHz mono.
// The three take turns, so that a busy spell on the machine slows them alike.
void print_row(const char* name, const Clip& clip, const std::string& peer = kPeer,
               const Clip* peer_clip = nullptr, const std::string& ours = kDetector) {
  const std::array<const Clip*, 3> clips = {&clip, peer_clip != nullptr ? peer_clip : &clip, &clip};
  std::array<TimedElement, 3> elements = {
      {{ours, *clips[0]}, {peer, *clips[1]}, {kEmpty, *clips[2]}}};
  constexpr int kTurns = 25;
  constexpr int kPassesPerTurn = 2;  // the second pass finds the caches warm
  std::array<double, 3> microseconds = {INFINITY, INFINITY, INFINITY};
  for (int turn = 0; turn < kTurns; ++turn) {
    for (size_t i = 0; i < elements.size(); ++i) {
      const double seconds = least_seconds(kPassesPerTurn, [&] {
        for (GstBuffer* buffer : clips[i]->buffers) elements[i].push(buffer);
      });
      microseconds[i] = std::min(microseconds[i], seconds * 1e6 / clips[i]->seconds());
    }
  }
  std::printf("| %s | %.1f | %.1f | %.1f | %.1f |\n", name, microseconds[0], microseconds[1],
              microseconds[2], microseconds[1] / microseconds[0]);
}

void print_costs(const std::vector<int16_t>& speech) {
  std::printf("\n| Input | Ours | dtmfdetect | Empty element | Ratio |\n|---|---|---|---|---|\n");
  const Clip narrow(speech, kLarge);
  const Clip wide(at_48_khz(speech), 6 * kLarge, 48000);
  print_row("Speech", narrow);
  const Clip music{sample_of(recorded_music(), -20).pcm(), kLarge};
  print_row("Music", music);
  const std::vector<int16_t> call =
      Tape().dial(repeated(kAllKeys, 3), {100, 1100}).add(speech, -34).pcm();
  print_row("A key every 1.2 s, over speech", {call, kLarge});
  print_row("Speech, 20 ms buffers", {speech, kPacket});
  print_row("Speech at 48 kHz; dtmfdetect at 8 kHz", wide, kPeer, &narrow);
  print_row("Speech at 48 kHz; dtmfdetect after `audioresample`", wide,
            "audioresample ! dtmfdetect");
  print_row("Speech, `sequence-timeout` set", narrow, kPeer, nullptr,
            "goertzeldtmf sequence-timeout=2000000000");
  print_row("Speech, `post-rejected` on", narrow, kPeer, nullptr,
            "goertzeldtmf post-rejected=true");
  print_row("The mask, on speech in 20 ms buffers", {speech, kPacket}, kPeer, nullptr, kMask);
  print_row("The mask, on a key every 1.2 s, in 20 ms buffers", {call, kPacket}, kPeer, nullptr,
            kMask);
  print_row("`goertzeltone`, on speech", narrow, kPeer, nullptr, "goertzeltone");
  print_row("`goertzeltone`, on music", music, kPeer, nullptr, "goertzeltone");
  print_row("Digital silence", {Tape().silence(20000).pcm(), kLarge});
  print_row("Decaying tails", {decaying_tails().pcm(), kLarge});
  print_row("Full-scale noise", {Tape().silence(20000).add_noise(0).pcm(), kLarge});
  print_row("A held key", {Tape().tone('5', {.ms = 20000}).pcm(), kLarge});
  print_row("Two held tones that are nearly a key", {nearly_a_key().pcm(), kLarge});
  print_row("Keys, 50 ms on and 50 off",
            {Tape().dial(repeated(kAllKeys, 12), {50, 44}).pcm(), kLarge});
  print_row("Keys, 40 ms on and 30 off",
            {Tape().dial(repeated(kAllKeys, 12), {40, 24}).pcm(), kLarge});
  // Each channel has the speech from a different starting point.
  for (const int channels : {2, 8, 64}) {
    std::vector<int16_t> frames;
    for (size_t n = 0; n < speech.size() / 8; ++n) {
      for (size_t channel = 0; channel < static_cast<size_t>(channels); ++channel)
        frames.push_back(speech[(n + channel * speech.size() / channels) % speech.size()]);
    }
    print_row(("Speech, " + std::to_string(channels) + " channels; dtmfdetect on one").c_str(),
              {frames, kLarge, 8000, channels}, kPeer, &narrow);
  }
}

double heap_bytes() {
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd);
}

// Prints how many calls one core can carry, and the memory of each. The calls get a packet each in
// turn, so a call's state has left the nearest caches by the time of its next packet.
void print_many_calls(const std::vector<int16_t>& speech) {
  constexpr size_t kPacketsEach = 50;  // in one pass
  constexpr double kPacketSeconds = 0.02;
  constexpr int kPasses = 5;
  const Clip clip(speech, kPacket);
  std::printf("\n| Calls | Element | Calls a core | kB a call |\n|---|---|---|---|\n");
  for (const size_t count : {1000, 10000}) {
    // GLib keeps the memory that it has freed, so the first element measured would seem to need
    // more than the others. Making a set of calls beforehand evens that out.
    std::deque<TimedElement> calls;
    for (size_t call = 0; call < count; ++call) calls.emplace_back(kEmpty, clip);
    for (const char* element : {kDetector, kPeer, kEmpty}) {
      calls.clear();
      const double heap_before = heap_bytes();
      for (size_t call = 0; call < count; ++call) calls.emplace_back(element, clip);
      size_t packet = 0;
      const double seconds = least_seconds(kPasses, [&] {
        for (const size_t last = packet + kPacketsEach; packet < last; ++packet) {
          for (size_t call = 0; call < count; ++call)
            calls[call].push(clip.buffer_for(call, packet));
        }
      });
      const auto calls_made = static_cast<double>(count);
      std::printf("| %zu | %s | %.0f | %.1f |\n", count, table_name_of(element),
                  calls_made * kPacketsEach * kPacketSeconds / seconds,
                  (heap_bytes() - heap_before) / calls_made / 1000);
    }
  }
}

struct Section {
  std::string_view name;
  void (*print)(const std::vector<int16_t>& speech);
};

constexpr std::array<Section, 4> kSections = {{
    {"stream", print_costs},
    {"calls", print_many_calls},
    {"live",
     [](const std::vector<int16_t>& speech) {
       print_live_calls({speech, kPacket});
     }},
    {"bank", [](const std::vector<int16_t>& /*speech*/) { print_arithmetic_limit(); }},
}};

const Section& section_named(std::string_view name) {
  for (const Section& section : kSections) {
    if (section.name == name) return section;
  }
  throw std::invalid_argument("unknown argument '" + std::string(name) +
                              "'; the arguments are avx2, stream, calls, live and bank");
}

void turn_avx512_off() {
#ifdef DTMF_HAVE_HIGHWAY
  // Highway gives better targets lower bits, so this mask holds every target better than AVX2.
  hwy::DisableTargets(HWY_AVX2 - 1);
#endif
}

}  // namespace
}  // namespace bench

int main(int argc, char** argv) try {
  std::vector<bench::Section> sections;
  for (int i = 1; i < argc; ++i) {
    if (std::string_view(argv[i]) == "avx2") {
      bench::turn_avx512_off();
    } else {
      sections.push_back(bench::section_named(argv[i]));
    }
  }
  if (sections.empty()) sections.assign(bench::kSections.begin(), bench::kSections.end());

  gst_init(nullptr, nullptr);
  gst_goertzel_register();
  std::printf("Vector target: %s. Costs are microseconds for each second of audio.\n",
              dtmf::best_kernels().name);
  const std::vector<int16_t> speech = bench::sample_of(support::recorded_speech(), -20).pcm();
  for (const bench::Section& section : sections) section.print(speech);
} catch (const std::exception& error) {
  std::fprintf(stderr, "speed: %s\n", error.what());
  return 1;
}
