// goertzeldtmfmask: each row of the manual's table of rules.
#include <algorithm>

#include "element_test.h"

namespace {

using Pcm = std::vector<int16_t>;

// Keys from 200 to 300 and from 700 to 800 ms, over hiss.
Tape call(int rate_hz = 8000, const char* keys = "5#") {
  Tape tape = Tape(rate_hz).silence(200);
  for (const char key : std::string(keys)) tape.tone(key, {.ms = 100}).silence(400);
  return tape.add_noise(-50);
}

Pcm masked(const Pcm& pcm, const std::string& properties = "", const AudioFormat& format = {}) {
  Rig rig(properties, format, kMask);
  rig.play(pcm);
  rig.send_eos();
  return rig.take_samples();
}

Pcm part_of(const Pcm& pcm, double from_ms, double to_ms, const AudioFormat& format = {},
            int channel = 0) {
  Pcm part;
  const auto frame_at = [&format](double ms) { return std::lround(ms * format.rate_hz / 1000); };
  for (long frame = frame_at(from_ms); frame < frame_at(to_ms); ++frame)
    part.push_back(pcm.at(frame * format.channels + channel));
  return part;
}

bool is_silent(const Pcm& pcm) {
  return !pcm.empty() && std::ranges::count(pcm, 0) == std::ssize(pcm);
}

GstBuffer* new_unmappable_buffer() {
  GstBuffer* buffer = gst_buffer_new_allocate(nullptr, 320, nullptr);
  static GstAllocator* const allocator = gst_allocator_find(nullptr);
  // Each test is a process of its own, so this spoils no other.
  static const GstMemoryMapFunction usual = allocator->mem_map;
  allocator->mem_map = [](GstMemory* memory, gsize size, GstMapFlags flags) {
    return GST_MEMORY_IS_NOT_MAPPABLE(memory) ? nullptr : usual(memory, size, flags);
  };
  GST_MINI_OBJECT_FLAG_SET(gst_buffer_peek_memory(buffer, 0), GST_MEMORY_FLAG_NOT_MAPPABLE);
  GST_OBJECT_FLAG_SET(allocator, GST_OBJECT_FLAG_MAY_BE_LEAKED);
  return buffer;
}

}  // namespace

TEST(the_mask_has_its_documented_identity_and_adds_its_lookahead_to_the_latency) {
  for (const auto& [properties, ms] :
       {std::pair{"", 80}, {"lookahead=300000000", 300}, {"masking=false", 80}}) {
    const Rig rig(properties, {}, kMask);
    EXPECT_TEXT(G_OBJECT_TYPE_NAME(rig.element()), "GstGoertzelDtmfMask");
    EXPECT_TEXT(gst_element_get_metadata(rig.element(), GST_ELEMENT_METADATA_KLASS),
                "Filter/Effect/Audio");
    gst_harness_set_upstream_latency(rig.harness(), 20 * GST_MSECOND);
    rig.set("lookahead", "1000");  // too late to apply
    EXPECT_EQUAL(gst_harness_query_latency(rig.harness()), (20 + ms) * GST_MSECOND);
  }
}

TEST(it_posts_what_the_detector_does) {
  const Pcm pcm =
      Tape().dial("12").dial("3", {.ms = 24}).silence(300).dial("4").add_noise(-35).pcm();
  const auto log_of = [&pcm](const char* factory) {
    Rig rig("@preset=line post-rejected=true sequence-timeout=150000000", {}, factory);
    rig.play(pcm);
    rig.send_eos();
    EXPECT_TEXT(rig.digits(), "124");
    std::erase_if(rig.messages, [](const Message& message) { return message.name() == kMasked; });
    return rig.log();
  };
  EXPECT_TEXT(log_of(kMask), log_of(kDetector));
}

TEST(keys_go_and_the_rest_stays_at_every_rate_channel_count_and_byte_order) {
  for (const AudioFormat format :
       {AudioFormat{}, {8001}, {44100, 2}, {192000, 3}, {16000, 1, "S16BE"}, {8000, 64}}) {
    Pcm pcm = interleave(std::vector(format.channels, call(format.rate_hz)));
    if (std::string_view(format.sample_format) != AudioFormat().sample_format) {
      for (int16_t& sample : pcm) sample = static_cast<int16_t>(GUINT16_SWAP_LE_BE(sample));
    }
    const Pcm out = masked(pcm, "", format);
    EXPECT_EQUAL(out.size(), pcm.size());
    const int last = format.channels - 1;
    EXPECT(is_silent(part_of(out, 200, 300, format, last)) &&
           is_silent(part_of(out, 700, 800, format)));
    EXPECT(part_of(out, 0, 180, format, last) == part_of(pcm, 0, 180, format, last));
    EXPECT(part_of(out, 400, 680, format) == part_of(pcm, 400, 680, format));
  }
}

TEST(audio_with_no_key_leaves_in_the_same_buffers) {
  const Pcm speech = Tape().silence(10000).add_noise(-20).pcm();
  Rig rig("", {}, kMask);
  std::vector<GstBuffer*> sent;
  for (size_t at = 0; at < 80000; at += 250) {
    sent.push_back(
        flagged(new_buffer(bytes_of(speech).subspan(2 * at, 500), at * GST_SECOND / 8000),
                GST_BUFFER_FLAG_MARKER));
    rig.push(gst_buffer_ref(sent.back()));  // so that a change would need a copy
    EXPECT(sent.size() - gst_harness_buffers_received(rig.harness()) <= 3);
  }
  rig.send_eos();
  for (GstBuffer* buffer : sent) {
    GstBuffer* out = gst_harness_try_pull(rig.harness());
    EXPECT(out == buffer);
    gst_buffer_unref(out);
    gst_buffer_unref(buffer);
  }
  EXPECT(rig.messages.empty());
}

TEST(how_the_audio_is_cut_changes_no_sample_and_no_message) {
  for (const char* properties : {"fill=tone", "lookahead=20000000", "lookahead=0"}) {
    for (const AudioFormat format : {AudioFormat{}, {44100, 2}}) {
      const Pcm pcm =
          interleave(std::vector(format.channels, call(format.rate_hz).add_room(300, -10)));
      const auto result_with = [&](size_t frames) {
        Rig rig(properties, format, kMask);
        rig.play(pcm, frames);
        rig.send_eos();
        std::string stretches;
        for (const Message& message : rig.named(kMasked))
          stretches += std::to_string(std::lround(message.ms("timestamp") * 8)) + ' ' +
                       std::to_string(message.time("duration")) + ' ';
        return std::pair(rig.take_samples(), stretches);
      };
      const auto whole = result_with(pcm.size());
      EXPECT(whole.first != pcm);
      for (const size_t frames : {1, 7, 160, 1023}) {
        const auto cut = result_with(frames);
        EXPECT(cut.first == whole.first);
        EXPECT_TEXT(cut.second, whole.second);
      }
    }
  }
}

TEST(a_buffer_that_another_branch_shares_is_masked_in_a_copy) {
  const Pcm pcm = call().pcm();
  GstBuffer* shared = new_buffer(bytes_of(pcm), 0);
  Rig rig("", {}, kMask);
  rig.push(gst_buffer_ref(shared));
  rig.send_eos();
  const Pcm out = rig.take_samples();
  EXPECT(is_silent(part_of(out, 200, 300)) && part_of(out, 400, 680) == part_of(pcm, 400, 680));
  EXPECT_EQUAL(gst_buffer_memcmp(shared, 0, pcm.data(), bytes_of(pcm).size()), 0);
  gst_buffer_unref(shared);
}

TEST(a_sample_that_lies_in_two_buffers_is_masked_too) {
  const Pcm pcm = call().pcm();
  Rig rig("", {}, kMask);
  for (size_t at = 0; at < 2 * pcm.size(); at += 75)
    rig.push(new_buffer(bytes_of(pcm).subspan(at, std::min<size_t>(75, 2 * pcm.size() - at))));
  rig.send_eos();
  const Pcm out = rig.take_samples();
  EXPECT(is_silent(part_of(out, 200, 300)) && part_of(out, 400, 680) == part_of(pcm, 400, 680));
}

TEST(each_stretch_is_posted_once_without_its_key) {
  Rig rig("", {}, kMask);
  rig.play(call().pcm());
  const std::vector<Message> stretches = rig.named(kMasked);
  EXPECT_EQUAL(stretches.size(), 2);
  EXPECT_EQUAL(gst_structure_n_fields(stretches[1].structure()), 5);
  EXPECT_EQUAL(stretches[1].integer("channel"), -1);
  for (const char* time : {"timestamp", "stream-time", "running-time"})
    EXPECT_NEAR(stretches[1].ms(time), 690, 10);
  EXPECT_NEAR(stretches[1].ms("duration"), 130, 20);
}

TEST(the_tone_fill_is_400_hz_at_minus_20_dbm0_whatever_the_key) {
  const Pcm fill = part_of(masked(call(8000, "1").pcm(), "fill=tone"), 200, 300);
  EXPECT(fill == part_of(masked(call(8000, "D").pcm(), "fill=tone"), 200, 300));
  EXPECT_NEAR(std::ranges::max(fill), amplitude_of(-20), 2);
  EXPECT(std::equal(fill.begin() + 20, fill.end(), fill.begin()));
}

TEST(a_key_masks_every_channel_unless_they_are_taken_apart) {
  const AudioFormat stereo{.channels = 2};
  const Pcm pcm = interleave({call(), Tape(8000, 2).silence(1200).add_noise(-40)});
  for (const auto& [properties, left, right] : {std::tuple{"", true, true},
                                                {"merge-channels=false", true, false},
                                                {"channel=0", true, false},
                                                {"channel=1", false, false}}) {
    const Pcm out = masked(pcm, properties, stereo);
    for (const auto& [channel, is_masked] : {std::pair{0, left}, {1, right}}) {
      const Pcm part = part_of(out, 200, 300, stereo, channel);
      EXPECT(is_masked ? is_silent(part) : part == part_of(pcm, 200, 300, stereo, channel));
    }
  }
}

TEST(masking_switches_in_mid_key_without_a_leak) {
  const Pcm pcm = call().pcm();
  for (const size_t at_ms : {205, 230, 270}) {
    for (const bool is_on_at_first : {true, false}) {
      Rig rig(is_on_at_first ? "" : "masking=false", {}, kMask);
      rig.play(std::span(pcm).first(at_ms * 8), 40);
      rig.set("masking", is_on_at_first ? "false" : "true");
      rig.play(std::span(pcm).subspan(at_ms * 8), 40);
      rig.send_eos();
      const Pcm out = rig.take_samples();
      EXPECT(is_silent(part_of(out, 200, 300)));
      EXPECT(is_on_at_first ? part_of(out, 400, 1200) == part_of(pcm, 400, 1200)
                            : is_silent(part_of(out, 700, 800)));
      EXPECT_TEXT(rig.digits(), "5#");
      EXPECT_EQUAL(rig.named(kMasked).size(), is_on_at_first ? 1 : 2);
    }
  }
}

TEST(a_key_that_began_before_masking_went_off_keeps_its_echo_masked) {
  const Pcm pcm = Tape()
                      .silence(200)
                      .tone('5', {.ms = 100})
                      .silence(700)
                      .add_echo(250, -25)
                      .add_noise(-55)
                      .pcm();
  Rig rig("", {}, kMask);
  rig.play(std::span(pcm).first(2720));
  rig.set("masking", "false");
  rig.play(std::span(pcm).subspan(2720));
  EXPECT(is_silent(part_of(rig.take_samples(), 450, 550)));
}

TEST(hold_masks_everything_after_a_key_until_it_runs_out_or_is_ended) {
  const Pcm pcm = call(8000, "5").silence(2000).add_noise(-45).pcm();
  const Pcm out = masked(pcm, "hold=1000000000");
  EXPECT(is_silent(part_of(out, 200, 1290)) &&
         part_of(out, 1350, 2700) == part_of(pcm, 1350, 2700));
  const std::vector<std::function<void(Rig&)>> endings = {
      [](Rig& rig) { rig.set("masking", "false"); },
      [](Rig& rig) { rig.send_segment(9 * GST_SECOND); }};
  for (const auto& end : endings) {
    Rig rig("hold=3600000000000", {}, kMask);
    rig.play(std::span(pcm).first(8000));
    end(rig);
    rig.play(std::span(pcm).subspan(8000));
    rig.send_eos();
    const Pcm ended = rig.take_samples();
    EXPECT(is_silent(part_of(ended, 200, 990)) &&
           part_of(ended, 1050, 2700) == part_of(pcm, 1050, 2700));
  }
}

TEST(an_end_in_mid_key_sends_the_held_audio_and_lets_nothing_out) {
  const std::vector<std::function<void(Rig&)>> events = {
      [](Rig& rig) {
        g_autoptr(GstQuery) drain = gst_query_new_drain();
        gst_pad_peer_query(rig.harness()->srcpad, drain);
      },
      [](Rig& rig) { rig.send(gst_event_new_gap(rig.next_timestamp, 90 * GST_MSECOND)); },
      [](Rig& rig) { rig.send_segment(GST_SECOND); },
      [](Rig& rig) { rig.send_eos(); },
  };
  for (const int rate_hz : {8000, 48000}) {
    const Pcm pcm = call(rate_hz).pcm();
    for (const auto& send : events) {
      for (const size_t at_ms : {202, 205, 210, 215, 230, 290, 297}) {
        Rig rig("", {rate_hz}, kMask);
        const size_t frames = at_ms * rate_hz / 1000;
        rig.play(std::span(pcm).first(frames));
        send(rig);
        const Pcm before = rig.take_samples();
        EXPECT_EQUAL(before.size(), frames);
        ck_assert_msg(is_silent(part_of(before, 200, at_ms, {rate_hz})), "%zu ms at %d Hz", at_ms,
                      rate_hz);
        if (&send == &events.back()) continue;
        rig.play(std::span(pcm).subspan(frames));
        EXPECT(is_silent(part_of(rig.take_samples(), 0, 300.0 - at_ms, {rate_hz})));
      }
    }
  }
}

TEST(a_seek_in_mid_key_discards_what_is_held_and_masks_the_rest) {
  const Pcm pcm = call().pcm();
  for (const size_t at_ms : {205, 250, 290, 297}) {
    Rig rig("", {}, kMask);
    rig.play(std::span(pcm).first(at_ms * 8), 8);
    rig.flush();
    const Pcm before = rig.take_samples();
    EXPECT_EQUAL(before.size(), (at_ms - 80) * 8);
    EXPECT(at_ms < 290 || is_silent(part_of(before, 200, at_ms - 80.0)));
    rig.play(std::span(pcm).subspan(at_ms * 8));
    EXPECT(is_silent(part_of(rig.take_samples(), 0, 300.0 - at_ms)));
  }
}

TEST(what_it_cannot_hear_does_not_get_out) {
  const Pcm pcm = call().pcm();
  for (const AudioFormat format : {AudioFormat{}, {44100}}) {
    Rig lacking("channel=1", format, kMask);
    lacking.play(pcm);
    lacking.send_eos();
    EXPECT(is_silent(lacking.take_samples()) && !lacking.complaints.empty());

    Rig reversed("", format, kMask);
    reversed.send_segment(0, 0, 0, -1);
    reversed.play(pcm);
    reversed.send_eos();
    EXPECT(is_silent(reversed.take_samples()));
  }

  Rig rig("", {}, kMask);
  EXPECT_EQUAL(rig.push(new_unmappable_buffer()), GST_FLOW_ERROR);
  rig.send_eos();
  EXPECT(rig.error_count == 1 && rig.take_samples().empty());
}

TEST(a_buffer_that_calls_itself_a_gap_is_heard_all_the_same) {
  Rig rig("", {}, kMask);
  rig.push(flagged(new_buffer(bytes_of(call().pcm()), 0), GST_BUFFER_FLAG_GAP));
  rig.send_eos();
  EXPECT(is_silent(part_of(rig.take_samples(), 200, 300)));
}

TEST(a_live_sink_gets_no_late_buffer) {
  const Pcm pcm = call().pcm();
  for (const size_t frames : {160, 240, 400, 1024}) {
    Rig rig("", {}, kMask);
    const GstClockTime buffer_time = frames * GST_SECOND / 8000;
    gst_harness_set_upstream_latency(rig.harness(), buffer_time);
    const GstClockTime latency = gst_harness_query_latency(rig.harness());
    GstClockTime next_timestamp = 0;
    for (size_t at = 0; at + frames <= pcm.size(); at += frames) {
      rig.play(std::span(pcm).subspan(at, frames), frames);
      // A live source sends a buffer once its last sample has been captured.
      const GstClockTime now = rig.next_timestamp;
      while (GstBuffer* out = gst_harness_try_pull(rig.harness())) {
        EXPECT(GST_BUFFER_PTS(out) == next_timestamp && now <= GST_BUFFER_PTS(out) + latency);
        next_timestamp += gst_buffer_get_size(out) * GST_SECOND / 16000;
        gst_buffer_unref(out);
      }
    }
    EXPECT(next_timestamp + latency > rig.next_timestamp);
  }
}

TEST(a_stall_sends_what_is_held) {
  Rig rig("stall-timeout=200000000", {}, kMask);
  const Pcm pcm = call().pcm();
  rig.play(std::span(pcm).first(2000), 2000);
  rig.let_pass(200 * GST_MSECOND);
  GstBuffer* out = gst_harness_pull(rig.harness());
  Pcm samples(2000);
  EXPECT_EQUAL(gst_buffer_extract(out, 0, samples.data(), 4000), 4000);
  gst_buffer_unref(out);
  EXPECT(is_silent(part_of(samples, 200, 250)));
}

TEST(empty_buffers_do_not_pile_up) {
  Rig rig("", {}, kMask);
  rig.play(Tape().silence(20).pcm());
  for (int count = 0; count < 5000; ++count) rig.push(gst_buffer_new());
  EXPECT(gst_harness_buffers_received(rig.harness()) > 3000);
}
