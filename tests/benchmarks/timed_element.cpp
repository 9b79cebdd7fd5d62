#include "timed_element.h"

#include <algorithm>

namespace bench {
namespace {

// Links one of the harness's pads to the free pad at that end of the pipeline.
void link_to_unlinked(GstElement* pipeline, GstPad* ours) {
  const bool is_source = GST_PAD_IS_SRC(ours);
  GstPad* theirs =
      gst_bin_find_unlinked_pad(GST_BIN(pipeline), is_source ? GST_PAD_SINK : GST_PAD_SRC);
  g_assert_cmpint(gst_pad_link_full(is_source ? ours : theirs, is_source ? theirs : ours,
                                    GST_PAD_LINK_CHECK_NOTHING),
                  ==, GST_PAD_LINK_OK);
  gst_object_unref(theirs);
  gst_pad_set_active(ours, TRUE);
}

// Answers for a live source. The pad's private data points to the source's latency.
gboolean answer_as_live_source(GstPad* pad, GstObject* parent, GstQuery* query) {
  if (GST_QUERY_TYPE(query) != GST_QUERY_LATENCY) return gst_pad_query_default(pad, parent, query);
  const auto* latency = static_cast<const GstClockTime*>(gst_pad_get_element_private(pad));
  gst_query_set_latency(query, TRUE, *latency, GST_CLOCK_TIME_NONE);
  return TRUE;
}

}  // namespace

Clip::Clip(std::vector<int16_t> pcm, size_t frames_per_buffer, int clip_rate_hz, int clip_channels)
    : rate_hz(clip_rate_hz), channels(clip_channels), pcm_(std::move(pcm)) {
  const size_t samples = frames_per_buffer * channels;
  pcm_.resize(pcm_.size() / samples * samples);
  for (size_t at = 0; at < pcm_.size(); at += samples) {
    GstBuffer* buffer = gst_buffer_new_memdup(&pcm_[at], samples * sizeof(int16_t));
    GST_BUFFER_DURATION(buffer) = gst_util_uint64_scale_int(frames_per_buffer, GST_SECOND, rate_hz);
    buffers.push_back(buffer);
  }
}

Clip::~Clip() { std::ranges::for_each(buffers, gst_buffer_unref); }

double Clip::seconds() const { return static_cast<double>(pcm_.size()) / channels / rate_hz; }

GstBuffer* Clip::buffer_for(size_t call, size_t packet) const {
  constexpr size_t kBuffersBetweenCalls = 37;  // a prime, so that few calls start at the same place
  return buffers[(packet + call * kBuffersBetweenCalls) % buffers.size()];
}

TimedElement::TimedElement(const std::string& description, const Clip& format)
    : source_(gst_pad_new("source", GST_PAD_SRC)),
      sink_(gst_pad_new("sink", GST_PAD_SINK)),
      buffer_duration_(GST_BUFFER_DURATION(format.buffers.front())) {
  GError* error = nullptr;
  pipeline_ = gst_parse_bin_from_description(description.c_str(), FALSE, &error);
  g_assert_no_error(error);
  gst_pad_set_chain_function(sink_, [](GstPad*, GstObject*, GstBuffer* buffer) {
    gst_buffer_unref(buffer);
    return GST_FLOW_OK;
  });
  GST_PAD_SET_ACCEPT_TEMPLATE(sink_);
  link_to_unlinked(pipeline_, source_);
  link_to_unlinked(pipeline_, sink_);
  gst_element_set_state(pipeline_, GST_STATE_PLAYING);

  // A source would send these three events before its first buffer.
  const std::string caps_text =
      "audio/x-raw,format=S16LE,layout=interleaved,rate=" + std::to_string(format.rate_hz) +
      ",channels=" + std::to_string(format.channels);
  GstCaps* caps = gst_caps_from_string(caps_text.c_str());
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  for (GstEvent* event : {gst_event_new_stream_start("timed"), gst_event_new_caps(caps),
                          gst_event_new_segment(&segment)}) {
    gst_pad_push_event(source_, event);
  }
  gst_caps_unref(caps);
}

TimedElement::~TimedElement() {
  gst_element_set_state(pipeline_, GST_STATE_NULL);
  gst_object_unref(pipeline_);
  gst_object_unref(source_);
  gst_object_unref(sink_);
}

void TimedElement::go_live(GstClock* clock, GstClockTime base_time) {
  gst_pad_set_element_private(source_, &buffer_duration_);
  gst_pad_set_query_function(source_, answer_as_live_source);

  // A pipeline hands out its clock before it goes to PLAYING, and then asks for the latency.
  gst_element_set_state(pipeline_, GST_STATE_PAUSED);
  gst_element_set_clock(pipeline_, clock);
  gst_element_set_base_time(pipeline_, base_time);
  gst_element_set_state(pipeline_, GST_STATE_PLAYING);
  GstQuery* query = gst_query_new_latency();
  const gboolean is_answered = gst_pad_peer_query(sink_, query);
  g_assert_true(is_answered);
  gst_query_unref(query);
}

void TimedElement::push(GstBuffer* buffer) {
  GST_BUFFER_PTS(buffer) = timestamp_;
  timestamp_ += GST_BUFFER_DURATION(buffer);
  g_assert_cmpint(gst_pad_push(source_, gst_buffer_ref(buffer)), ==, GST_FLOW_OK);
}

}  // namespace bench
