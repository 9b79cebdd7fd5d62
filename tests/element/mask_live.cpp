// goertzeldtmfmask with a live sender that is late, sends in bunches, or falls silent.
#include <algorithm>
#include <array>
#include <utility>

#include "element_test.h"

namespace {

using Samples16 = std::vector<int16_t>;

constexpr GstClockTime kPacketTime = 20 * GST_MSECOND;

// A mask with a live sender. The clock starts at 0, and packet n is on time at (n + 1) * 20 ms.
class LiveCall {
 public:
  explicit LiveCall(const std::string& properties = "", int rate_hz = 8000)
      : rig(properties, {rate_hz}, kMask), packet_frames_(rate_hz / 50) {
    gst_harness_set_upstream_latency(rig.harness(), kPacketTime);
    gst_harness_query_latency(rig.harness());
  }

  // Sends each packet `delay_of(index)` late, or straight after the one before if that is later.
  void deliver(const Samples16& pcm, const std::function<GstClockTime(size_t)>& delay_of) {
    for (size_t index = 0; (index + 1) * packet_frames_ <= pcm.size(); ++index) {
      wait_until(rig.next_timestamp + kPacketTime + delay_of(index));
      if (std::ranges::count(lost_packets, index) > 0) {
        report_lost_packet();
      } else {
        rig.play(std::span(pcm).subspan(index * packet_frames_, packet_frames_), packet_frames_);
      }
    }
  }

  void deliver_on_time(const Samples16& pcm) {
    deliver(pcm, [](size_t) { return GstClockTime{0}; });
  }

  void wait_until(GstClockTime time) {
    if (time > now_) rig.let_pass(time - std::exchange(now_, time));
  }

  // All that has come out so far.
  const Samples16& output() {
    std::ranges::copy(rig.take_samples(), std::back_inserter(output_));
    return output_;
  }

  double output_ms() {
    return 20.0 * static_cast<double>(output().size()) / static_cast<double>(packet_frames_);
  }

  Samples16 finish() {
    rig.send_eos();
    return output();
  }

  Rig rig;
  std::vector<size_t> lost_packets;

 private:
  // This is what a jitter buffer's depayloader does.
  void report_lost_packet() {
    GstEvent* gap = gst_event_new_gap(rig.next_timestamp, kPacketTime);
    gst_event_set_gap_flags(gap, GST_GAP_FLAG_MISSING_DATA);
    rig.send(gap);
    rig.next_timestamp += kPacketTime;
  }

  size_t packet_frames_;
  GstClockTime now_ = 0;
  Samples16 output_;
};

// A vowel whose pitch glides. Its harmonics reach both groups of DTMF tones.
Tape& add_vowel(Tape& tape, double dbm0) {
  const double rate_hz = tape.rate_hz();
  const double pitch_hz = tape.uniform(100, 220);
  double cycles = 0;
  for (size_t n = 0; n < tape.samples().size(); ++n) {
    cycles += pitch_hz * (1 + 0.15 * std::sin(static_cast<double>(n) / rate_hz * 11)) / rate_hz;
    for (int harmonic = 2; harmonic < 14; ++harmonic) {
      tape.samples()[n] +=
          amplitude_of(dbm0 + 2) / harmonic * std::sin(2 * G_PI * harmonic * cycles);
    }
  }
  return tape;
}

// Most packets are on time. The others are up to `most_ms` late, and hold up those behind them.
std::function<GstClockTime(size_t)> random_delays(Tape& dice, double late_share, double most_ms) {
  return [&dice, late_share, most_ms](size_t) {
    const double ms = dice.uniform(0, 1) < late_share ? dice.uniform(0, most_ms) : 0;
    return static_cast<GstClockTime>(ms * GST_MSECOND);
  };
}

bool is_all_zero(std::span<const int16_t> samples) {
  return std::ranges::all_of(samples, [](int16_t sample) { return sample == 0; });
}

// Each sample of a key that steady delivery mutes must be muted under late delivery too.
void expect_no_more_let_out(Tape& keys, const Samples16& steady, const Samples16& late,
                            unsigned seed) {
  EXPECT_EQUAL(late.size(), steady.size());
  const auto is_muted_around = [&steady](size_t n) {
    return is_all_zero(std::span(steady).subspan(n - 2, 5));
  };
  for (size_t n = 2; n + 2 < steady.size(); ++n) {
    if (keys.samples()[n] != 0 && late[n] != 0 && is_muted_around(n))
      ck_abort_msg("seed %u: lateness lets sample %zu out", seed, n);
  }
}

}  // namespace

TEST(cleared_audio_leaves_on_time_and_the_rest_leaves_masked_after_half_a_second) {
  for (const int lookahead_ms : {80, 300}) {
    for (const char* stall : {"", " stall-timeout=100000000", " stall-timeout=2000000000"}) {
      LiveCall call("lookahead=" + std::to_string(lookahead_ms * GST_MSECOND) + stall);
      const Samples16 pcm = Tape().silence(400).add_noise(-45).pcm();
      call.deliver_on_time(pcm);
      for (int ms = 400; ms < 900; ++ms) {
        call.wait_until(ms * GST_MSECOND);
        // The latency is a packet and the look-ahead. A sink allows 20 ms more, and 10 are used.
        const double due_ms = ms - 20 - lookahead_ms - 10;
        EXPECT(call.output_ms() >= std::min(due_ms, 350.0) && call.output_ms() <= 350);
      }
      call.wait_until(900 * GST_MSECOND);
      const Samples16& out = call.output();
      EXPECT_EQUAL(out.size(), pcm.size());
      EXPECT(std::equal(pcm.begin(), pcm.begin() + 2800, out.begin()));
      EXPECT(is_all_zero(std::span(out).last(360)));
      EXPECT_EQUAL(call.rig.clock_waits(), std::string_view(stall).ends_with("2000000000") ? 1 : 0);
      call.finish();
      EXPECT_EQUAL(call.rig.named(kMasked).size(), 1);
    }
  }
}

TEST(audio_that_can_hide_nothing_does_not_wait_for_a_late_sender) {
  Tape key_is_down = Tape().silence(200).tone('5', {.ms = 200});
  Tape speech = Tape().silence(400);
  for (const auto& [properties, tape, stretches] : {std::tuple{"fill=tone", Tape().silence(400), 0},
                                                    {"", key_is_down.add_noise(-40), 1},
                                                    {"masking=false", add_vowel(speech, -15), 0}}) {
    LiveCall call(properties);
    call.deliver_on_time(tape.pcm());
    call.wait_until(500 * GST_MSECOND);
    EXPECT_EQUAL(call.output_ms(), 400);
    call.wait_until(2 * GST_SECOND);
    call.finish();
    EXPECT_EQUAL(call.rig.named(kMasked).size(), stretches);
  }
}

TEST(a_sender_that_is_late_just_after_a_key_begins_under_speech_gives_nothing_away) {
  for (const char* properties : {"", "stall-timeout=60000000"}) {
    for (unsigned seed = 0; seed < 20; ++seed) {
      // The packet that would start at 400 ms is late, 2 to 40 ms into the key.
      Tape keys(8000, seed);
      keys.silence(398 - 2 * seed).tone(kAllKeys[seed % 16], {100, 0, -18, -18});
      keys.silence(700 - keys.length_ms());
      Tape sound = keys;
      const Samples16 pcm = add_vowel(sound, -15).add_noise(-50).pcm();
      LiveCall steady(properties);
      steady.deliver_on_time(pcm);
      const Samples16 steady_output = steady.finish();
      for (const GstClockTime late_ms : {100, 300, 800}) {
        LiveCall late(properties);
        late.deliver(pcm, [&](size_t index) { return index == 20 ? late_ms * GST_MSECOND : 0; });
        expect_no_more_let_out(keys, steady_output, late.finish(), seed);
      }
    }
  }
}

TEST(a_late_sender_gives_away_no_faint_key_that_a_low_min_level_finds) {
  for (unsigned seed = 0; seed < 240; ++seed) {
    // The packet that would start at 400 ms is late, up to 150 ms into the key.
    Tape keys(8000, seed);
    const int min_level_dbm0 = -45 - 5 * static_cast<int>(seed % 8);
    const double dbm0 = min_level_dbm0 + keys.uniform(0, 12);
    keys.silence(keys.uniform(250, 399));
    keys.tone(kAllKeys[seed / 8 % 16], {keys.uniform(40, 250), 0, dbm0, dbm0 + keys.uniform(0, 4)});
    Tape sound = keys.silence(300);
    if (seed % 3 != 0) add_vowel(sound, dbm0 + sound.uniform(-6, 12));
    const Samples16 pcm = sound.pcm();

    const std::string properties =
        "lookahead=200000000 min-level=" + std::to_string(min_level_dbm0);
    LiveCall steady(properties);
    steady.deliver_on_time(pcm);
    LiveCall late(properties);
    late.deliver(pcm, [](size_t index) { return index == 20 ? 300 * GST_MSECOND : 0; });
    expect_no_more_let_out(keys, steady.finish(), late.finish(), seed);
  }
}

TEST(no_pattern_of_delivery_lets_out_more_than_steady_delivery) {
  for (unsigned seed = 0; seed < 60; ++seed) {
    const int rate_hz = seed % 5 == 0 ? 44100 : 8000;
    Tape keys(rate_hz, seed);
    for (int count = 0; count < 5; ++count) {
      const double dbm0 = keys.uniform(-40, -10);
      keys.silence(keys.uniform(60, 400));
      keys.tone(kAllKeys[static_cast<size_t>(keys.uniform(0, 16))],
                {keys.uniform(20, 200), 0, dbm0, dbm0 + keys.uniform(-6, 4)});
    }
    Tape sound = keys.silence(200);
    if (seed % 4 != 0) add_vowel(sound, sound.uniform(-35, -15));
    const Samples16 pcm = sound.add_noise(sound.uniform(-70, -40)).pcm();
    // The longest look-ahead holds more audio than the detector remembers.
    const std::array settings{"lookahead=300000000", "", "lookahead=1000000000"};
    const std::string properties = settings[seed % settings.size()];

    LiveCall steady(properties, rate_hz);
    steady.deliver_on_time(pcm);
    LiveCall late(properties, rate_hz);
    // Delays that add up leave the sender further and further behind, with many separate waits.
    const auto next_delay = random_delays(sound, 0.3, 700);
    GstClockTime behind = 0;
    late.deliver(pcm, [&](size_t index) {
      return seed % 2 == 0 ? behind += next_delay(index) : next_delay(index);
    });
    expect_no_more_let_out(keys, steady.finish(), late.finish(), seed);
    EXPECT_TEXT(late.rig.digits(), steady.rig.digits());
  }
}

TEST(a_sender_that_is_late_just_after_a_loss_in_a_key_gives_nothing_away) {
  for (unsigned seed = 0; seed < 30; ++seed) {
    // One to three packets are lost from 400 ms on, up to 20 ms into the key.
    Tape keys(8000, seed);
    keys.silence(keys.uniform(380, 398)).tone(kAllKeys[seed % 16], {160, 0, -18, -18}).silence(200);
    Tape sound = keys;
    if (seed % 2 == 0) add_vowel(sound, -25);
    const Samples16 pcm = sound.add_noise(-50).pcm();
    const size_t lost_count = 1 + seed % 3;
    LiveCall steady("lookahead=200000000");
    LiveCall late("lookahead=200000000");
    for (size_t index = 20; index < 20 + lost_count; ++index) steady.lost_packets.push_back(index);
    late.lost_packets = steady.lost_packets;
    steady.deliver_on_time(pcm);
    const size_t late_packet = 20 + lost_count + seed / 6 % 2;
    late.deliver(pcm, [&](size_t index) { return index == late_packet ? 300 * GST_MSECOND : 0; });

    const auto lost = keys.samples().begin() + 3200;
    keys.samples().erase(lost, lost + static_cast<ptrdiff_t>(160 * lost_count));
    expect_no_more_let_out(keys, steady.finish(), late.finish(), seed);
  }
}

TEST(a_sender_that_is_late_in_the_first_moments_of_a_stream_gives_nothing_away) {
  for (unsigned seed = 0; seed < 24; ++seed) {
    Tape keys(8000, seed);
    keys.silence(keys.uniform(0, 30)).tone(kAllKeys[seed % 16], {100, 0, -18, -18}).silence(200);
    Tape sound = keys;
    if (seed % 2 == 0) add_vowel(sound, -18);
    const Samples16 pcm = sound.add_noise(-50).pcm();
    LiveCall steady;
    steady.deliver_on_time(pcm);
    LiveCall late;
    const GstClockTime delay = (seed < 12 ? 200 : 800) * GST_MSECOND;
    late.deliver(pcm, [&](size_t index) { return index == 1 + seed % 3 ? delay : 0; });
    expect_no_more_let_out(keys, steady.finish(), late.finish(), seed);
  }
}

TEST(the_rest_of_a_key_that_a_stall_cut_is_muted_even_if_no_audio_comes_first) {
  enum class First { kNothing, kEmptyBuffer, kEmptyGap, kGapWithinStall, kCount };
  for (unsigned seed = 0; seed < 40; ++seed) {
    // The stall comes at 400 ms, in the middle of a short key that speech keeps from being found.
    Tape keys(8000, seed);
    keys.silence(keys.uniform(370, 395)).tone(kAllKeys[seed % 16], {45, 0, -25, -25}).silence(200);
    Tape sound = keys;
    const Samples16 pcm = add_vowel(sound, -15).pcm();
    LiveCall call("stall-timeout=100000000");
    call.deliver_on_time(Samples16(pcm.begin(), pcm.begin() + 3200));
    call.wait_until(GST_SECOND);
    const auto first = static_cast<First>(seed % static_cast<unsigned>(First::kCount));
    const GstClockTime now = call.rig.next_timestamp;
    if (first == First::kEmptyBuffer) call.rig.push(gst_buffer_new());
    if (first == First::kEmptyGap) call.rig.send(gst_event_new_gap(now, 0));
    if (first == First::kGapWithinStall) call.rig.send(gst_event_new_gap(now, kPacketTime));
    call.rig.play(std::span(pcm).subspan(3200));
    const Samples16 out = call.finish();
    EXPECT_EQUAL(out.size(), pcm.size());
    for (size_t n = 0; n < out.size(); ++n) {
      if (keys.samples()[n] != 0 && out[n] != 0) ck_abort_msg("seed %u: sample %zu leaks", seed, n);
    }
  }
}

TEST(keyless_audio_passes_bit_for_bit_under_jitter_of_up_to_300_ms) {
  const std::array settings{"", "lookahead=300000000", "fill=tone stall-timeout=100000000"};
  int keyless_count = 0;
  for (unsigned seed = 0; seed < 30; ++seed) {
    const int rate_hz = seed % 5 == 0 ? 48000 : 8000;
    Tape sound = Tape(rate_hz, seed).silence(2000);
    if (seed % 2 == 0) add_vowel(sound, -20);
    const Samples16 pcm = sound.add_noise(sound.uniform(-60, -20)).pcm();
    // The mask takes a few sounds for keys however they are delivered. Those say nothing here.
    LiveCall steady("", rate_hz);
    steady.deliver_on_time(pcm);
    if (steady.finish() != pcm) continue;
    ++keyless_count;
    LiveCall call(settings[seed % settings.size()], rate_hz);
    call.deliver(pcm, random_delays(sound, 0.15, 300));
    ck_assert_msg(call.finish() == pcm, "seed %u: the audio is changed", seed);
    EXPECT(call.rig.messages.empty());
  }
  EXPECT(keyless_count >= 24);
}

TEST(float_audio_from_a_silent_sender_keeps_every_bit_but_those_that_are_masked) {
  Rig rig("any-format=true",
          {.channels = 2, .sample_format = G_BYTE_ORDER == G_LITTLE_ENDIAN ? "F32LE" : "F32BE"},
          kMask);
  gst_harness_query_latency(rig.harness());
  // 200 ms of stereo noise, finer than 16 bits can hold.
  Tape noise = Tape().silence(400).add_noise(-45);
  std::vector<float> samples;
  for (const double sample : noise.samples()) samples.push_back(static_cast<float>(sample / 32768));
  const std::span<const std::byte> in = std::as_bytes(std::span(samples));
  rig.push(new_buffer(in, 0));
  rig.let_pass(GST_SECOND);

  const std::vector<std::byte> out = rig.take_bytes();
  constexpr size_t kBytesPerMs = sizeof(float) * 2 * 8;
  EXPECT_EQUAL(out.size(), in.size());
  EXPECT(std::ranges::equal(std::span(out).first(150 * kBytesPerMs), in.first(150 * kBytesPerMs)));
  EXPECT(std::ranges::count(std::span(out).last(45 * kBytesPerMs), std::byte{}) ==
         45 * kBytesPerMs);
}

TEST(a_sender_of_long_buffers_is_not_given_up_on_between_them) {
  LiveCall call;
  const Samples16 pcm = Tape().silence(3000).add_noise(-30).pcm();
  for (size_t second = 0; second < 3; ++second) {
    call.wait_until((second + 1) * GST_SECOND + second / 2 * 300 * GST_MSECOND);
    call.rig.play(std::span(pcm).subspan(second * 8000, 8000), 8000);
  }
  EXPECT(call.finish() == pcm);
}

TEST(a_stall_ends_a_key_and_its_sequence_when_the_detector_does) {
  const Samples16 pcm = Tape().silence(200).dial("12").silence(100).add_noise(-40).pcm();
  const auto timed_log_of = [&pcm](const char* factory) {
    Rig rig("stall-timeout=100000000 sequence-timeout=400000000", {}, factory);
    rig.play(pcm);
    std::string log;
    for (int ms = 0; ms < 1000; ms += 10) {
      rig.let_pass(10 * GST_MSECOND);
      log += std::to_string(rig.named(kSequence).size());
    }
    return log;
  };
  EXPECT(timed_log_of(kDetector).ends_with('1'));
  EXPECT_TEXT(timed_log_of(kMask), timed_log_of(kDetector));
}

TEST(calls_that_share_a_clock_each_keep_their_own_time) {
  // The three rigs use the clock of the first. Each has a key down, which its stall releases.
  std::array<Rig, 3> rigs{Rig("stall-timeout=300000000"), Rig("stall-timeout=100000000"),
                          Rig("stall-timeout=200000000")};
  for (Rig& rig : rigs) {
    gst_element_set_state(rig.element(), GST_STATE_PAUSED);
    gst_element_set_clock(rig.element(), GST_ELEMENT_CLOCK(rigs[0].element()));
    gst_element_set_state(rig.element(), GST_STATE_PLAYING);
    rig.play(Tape().tone('1').pcm());
  }
  EXPECT_EQUAL(rigs[0].clock_waits(), 1);
  const auto releases_after = [&rigs](GstClockTime ms) {
    rigs[0].let_pass(ms * GST_MSECOND);
    std::string counts;
    for (const Rig& rig : rigs) counts += std::to_string(rig.named(kRelease).size());
    return counts;
  };
  EXPECT_TEXT(releases_after(99), "000");
  EXPECT_TEXT(releases_after(1), "010");
  rigs[2].play(Tape().tone('1').pcm());  // which puts its stall off until 300 ms
  gst_element_set_state(rigs[0].element(), GST_STATE_PAUSED);
  EXPECT_TEXT(releases_after(199), "010");
  EXPECT_TEXT(releases_after(1), "011");
  EXPECT_EQUAL(rigs[0].clock_waits(), 0);
}
