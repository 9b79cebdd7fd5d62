// goertzeldtmfmask against GStreamer's rules for an element that holds buffers.
#include <gst/audio/audio.h>

#include "element_test.h"

namespace {

// The first error or the end of the stream, and all warnings before it.
std::string outcome_of(const std::string& description) {
  GstElement* pipeline = gst_parse_launch(description.c_str(), nullptr);
  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  GstMessage* message =
      gst_bus_timed_pop_filtered(GST_ELEMENT_BUS(pipeline), 60 * GST_SECOND,
                                 static_cast<GstMessageType>(GST_MESSAGE_EOS | GST_MESSAGE_ERROR));
  std::string outcome = message != nullptr ? GST_MESSAGE_TYPE_NAME(message) : "stuck";
  if (message != nullptr) gst_message_unref(message);
  gst_element_set_state(pipeline, GST_STATE_NULL);
  gst_object_unref(pipeline);
  return outcome;
}

GstEvent* new_mark() {
  return gst_event_new_custom(GST_EVENT_CUSTOM_DOWNSTREAM, gst_structure_new_empty("mark"));
}

}  // namespace

TEST(a_buffer_that_is_split_describes_only_its_own_samples) {
  EXPECT_TEXT(
      outcome_of("audiotestsrc is-live=true num-buffers=4 ! audio/x-raw,format=" GST_AUDIO_NE(
          S16) ",rate=8000,"
               "channels=1,layout=non-interleaved ! goertzeldtmfmask ! audioconvert ! "
               "audio/x-raw,format=F32LE,layout=interleaved ! fakesink sync=true"),
      "eos");
}

TEST(it_posts_one_latency_message_as_it_starts) {
  Rig rig("", {}, kMask);
  rig.play(Tape().silence(200).pcm());
  EXPECT_EQUAL(rig.latency_message_count, 1);
}

TEST(a_failure_at_the_end_of_a_stream_reaches_the_bus_and_not_the_next_stream) {
  Rig rig("", {}, kMask);
  rig.play(Tape().silence(40).pcm());
  const gulong rejection = gst_pad_add_probe(
      rig.harness()->sinkpad, GST_PAD_PROBE_TYPE_BUFFER,
      [](GstPad*, GstPadProbeInfo* info, gpointer) {
        gst_buffer_unref(GST_PAD_PROBE_INFO_BUFFER(info));
        GST_PAD_PROBE_INFO_FLOW_RETURN(info) = GST_FLOW_NOT_LINKED;
        return GST_PAD_PROBE_HANDLED;
      },
      nullptr, nullptr);
  rig.send_segment(GST_SECOND);
  EXPECT_EQUAL(rig.error_count, 1);
  gst_pad_remove_probe(rig.harness()->sinkpad, rejection);
  rig.play(Tape().silence(200).pcm());
  EXPECT_EQUAL(rig.take_samples().size(), 960);

  EXPECT_TEXT(outcome_of("audiotestsrc num-buffers=1 samplesperbuffer=80 ! goertzeldtmfmask"),
              "error");
}

TEST(a_small_pool_upstream_does_not_run_dry) {
  Rig rig("", {}, kMask);
  GstBufferPool* pool = gst_buffer_pool_new();
  GstStructure* config = gst_buffer_pool_get_config(pool);
  gst_buffer_pool_config_set_params(config, nullptr, 160, 4, 4);
  gst_buffer_pool_set_config(pool, config);
  gst_buffer_pool_set_active(pool, TRUE);
  GstBufferPoolAcquireParams at_once{.flags = GST_BUFFER_POOL_ACQUIRE_FLAG_DONTWAIT};
  std::vector<int16_t> out;
  const std::vector<int16_t> pcm = Tape().silence(500).add_noise(-30).pcm();
  for (size_t at = 0; at < pcm.size(); at += 80) {
    GstBuffer* buffer = nullptr;
    EXPECT_EQUAL(gst_buffer_pool_acquire_buffer(pool, &buffer, &at_once), GST_FLOW_OK);
    gst_buffer_fill(buffer, 0, &pcm[at], 160);
    rig.push(buffer);
    if (at + 80 == pcm.size()) rig.send_eos();
    std::ranges::copy(rig.take_samples(), std::back_inserter(out));
  }
  EXPECT(out == pcm);
  gst_buffer_pool_set_active(pool, FALSE);
  gst_object_unref(pool);
}

TEST(an_event_waits_its_turn_and_a_flood_does_not_pile_up) {
  Rig rig("", {}, kMask);
  rig.play(Tape().silence(20).pcm());
  const guint before = gst_harness_events_received(rig.harness());
  rig.send(new_mark());
  EXPECT(rig.take_samples().empty() && gst_harness_events_received(rig.harness()) == before);
  for (int count = 0; count < 5000; ++count) {
    rig.send(new_mark());
    EXPECT(gst_harness_events_received(rig.harness()) + 1100 > before + count);
  }
}

TEST(a_lookahead_that_is_too_short_gets_one_warning_that_names_a_safe_one) {
  Rig rig("lookahead=20000000", {}, kMask);
  rig.play(Tape().silence(300).pcm());
  const size_t named_at = rig.complaints.find("value is ");
  EXPECT(named_at != std::string::npos && rig.complaints.rfind("value is ") == named_at);
  const std::string least = std::to_string(std::stoull(rig.complaints.substr(named_at + 9)));
  for (const int rate_hz : {8000, 48000}) {
    Tape tape = Tape(rate_hz).silence(200).dial(repeated(kAllKeys, 6), {.pause_ms = 300});
    Rig safe("lookahead=" + least, {rate_hz}, kMask);
    safe.play(Tape(tape).add_noise(-50).pcm());
    safe.send_eos();
    const std::vector<int16_t> out = safe.take_samples();
    for (size_t n = 0; n < out.size(); ++n) {
      if (tape.samples()[n] != 0 && out[n] != 0)
        ck_abort_msg("sample %zu leaks at %d Hz", n, rate_hz);
    }
    EXPECT(safe.complaints.empty());
  }
}
