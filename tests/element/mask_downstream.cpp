// goertzeldtmfmask pushes at moments when goertzeldtmf would not, because it holds audio. Whatever
// the application does downstream at those moments must not end the stream.
#include <random>

#include "element_test.h"

namespace {

enum class Action { kUnlink, kRestartSink, kRefuseCaps, kEndOfStream, kCount };
enum class Meanwhile { kNothing, kShortWait, kLongWait, kGap, kDrainQuery, kNewCaps, kCount };

// Makes downstream refuse buffers for as long as this object lives.
class Disruption {
 public:
  Disruption(Rig& rig, Action action)
      : source_(gst_element_get_static_pad(rig.element(), "src")),
        sink_(rig.harness()->sinkpad),
        action_(action) {
    if (action == Action::kUnlink) gst_pad_unlink(source_, sink_);
    if (action == Action::kRestartSink) gst_pad_set_active(sink_, FALSE);
    if (action == Action::kRefuseCaps) refuse_with(GST_FLOW_NOT_NEGOTIATED);
    if (action == Action::kEndOfStream) refuse_with(GST_FLOW_EOS);
  }
  Disruption(const Disruption&) = delete;
  Disruption& operator=(const Disruption&) = delete;

  ~Disruption() {
    if (action_ == Action::kUnlink) gst_pad_link(source_, sink_);
    if (action_ == Action::kRestartSink) gst_pad_set_active(sink_, TRUE);
    if (probe_ != 0) {
      // The application has replaced the element that refused, which sends this event.
      gst_pad_remove_probe(sink_, probe_);
      gst_pad_push_event(sink_, gst_event_new_reconfigure());
    }
    gst_object_unref(source_);
  }

 private:
  void refuse_with(GstFlowReturn flow) {
    const GstPadProbeCallback refuse = [](GstPad*, GstPadProbeInfo* info, gpointer result) {
      gst_buffer_unref(GST_PAD_PROBE_INFO_BUFFER(info));
      GST_PAD_PROBE_INFO_FLOW_RETURN(info) = static_cast<GstFlowReturn>(GPOINTER_TO_INT(result));
      return GST_PAD_PROBE_HANDLED;
    };
    probe_ =
        gst_pad_add_probe(sink_, GST_PAD_PROBE_TYPE_BUFFER, refuse, GINT_TO_POINTER(flow), nullptr);
  }

  GstPad* source_;
  GstPad* sink_;
  Action action_;
  gulong probe_ = 0;
};

void happen(Rig& rig, Meanwhile meanwhile) {
  if (meanwhile == Meanwhile::kShortWait) rig.let_pass(60 * GST_MSECOND);
  if (meanwhile == Meanwhile::kLongWait) rig.let_pass(2 * GST_SECOND);
  if (meanwhile == Meanwhile::kGap) {
    rig.send(gst_event_new_gap(rig.next_timestamp, 100 * GST_MSECOND));
    rig.next_timestamp += 100 * GST_MSECOND;
  }
  if (meanwhile == Meanwhile::kDrainQuery) {
    g_autoptr(GstQuery) drain = gst_query_new_drain();
    gst_pad_peer_query(rig.harness()->srcpad, drain);
  }
  if (meanwhile == Meanwhile::kNewCaps) rig.send_caps({});
}

// Plays a live stream, and disrupts downstream between some of its buffers. Rig::play() aborts if
// a buffer is refused.
void expect_stream_survives(const char* factory, unsigned seed) {
  std::mt19937 random(seed);
  const auto any_of = [&random](auto count) {
    return static_cast<decltype(count)>(random() % static_cast<unsigned>(count));
  };
  Rig rig(seed % 3 == 0 ? "stall-timeout=100000000" : "", {}, factory);
  gst_harness_query_latency(rig.harness());
  const std::vector<int16_t> packet = Tape(8000, seed).silence(20).add_noise(-40).pcm();
  const auto play_packets = [&](int count) {
    for (; count > 0; --count) {
      rig.let_pass(20 * GST_MSECOND);
      rig.play(packet);
    }
  };
  for (int round = 0; round < 12; ++round) {
    play_packets(1 + any_of(8));
    const Disruption disruption(rig, any_of(Action::kCount));
    for (int count = any_of(3); count >= 0; --count) happen(rig, any_of(Meanwhile::kCount));
  }

  // Some streams end straight after a disruption, and in the others audio must flow again.
  rig.take_samples();
  const size_t last_packets = seed % 2 == 0 ? 0 : 10;
  play_packets(static_cast<int>(last_packets));
  rig.send_eos();
  EXPECT_TEXT(rig.complaints, "");
  if (std::string_view(factory) == kMask)
    EXPECT(rig.take_samples().size() >= last_packets * packet.size());
}

}  // namespace

TEST(whatever_is_done_downstream_between_buffers_the_mask_survives_as_the_detector_does) {
  for (unsigned seed = 0; seed < 40; ++seed) {
    expect_stream_survives(kDetector, seed);
    expect_stream_survives(kMask, seed);
  }
}

TEST(a_new_segment_in_the_middle_of_relinking_is_no_error) {
  Rig rig("", {}, kMask);
  rig.play(Tape().silence(200).pcm());
  {
    const Disruption unlinked(rig, Action::kUnlink);
    rig.send_segment(GST_SECOND);
  }
  rig.play(Tape().silence(200).pcm());
  EXPECT_TEXT(rig.complaints, "");
}

TEST(a_sink_that_stays_away_still_stops_the_stream) {
  const std::vector<int16_t> packet = Tape().silence(100).pcm();
  for (const bool ends_at_once : {false, true}) {
    Rig rig("", {}, kMask);
    rig.play(packet);
    const Disruption unlinked(rig, Action::kUnlink);
    rig.let_pass(GST_SECOND);
    if (ends_at_once) {
      rig.send_eos();
      EXPECT_EQUAL(rig.error_count, 1);
    } else {
      rig.push(new_buffer(bytes_of(packet)));  // which only refills the look-ahead
      EXPECT_EQUAL(rig.push(new_buffer(bytes_of(packet))), GST_FLOW_NOT_LINKED);
    }
  }
}

TEST(the_end_of_a_group_of_streams_sends_the_held_audio_as_eos_does) {
  for (const double key_ms : {0, 5, 25, 60}) {
    const std::vector<int16_t> pcm =
        Tape().silence(200).tone('5', {.ms = key_ms}).add_noise(-45).pcm();
    Rig ended("", {}, kMask);
    ended.play(pcm);
    ended.send_eos();

    Rig rig("", {}, kMask);
    rig.play(pcm);
    const guint events_before = gst_harness_events_received(rig.harness());
    rig.send(gst_event_new_stream_group_done(1));
    EXPECT_EQUAL(gst_harness_events_received(rig.harness()), events_before + 1);
    EXPECT(rig.take_samples() == ended.take_samples());
    EXPECT_TEXT(rig.log(), ended.log());
  }
}
