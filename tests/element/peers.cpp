// Real pipelines, with GStreamer's own elements on either side.
#include <gst/app/gstappsrc.h>

#include "element_test.h"

namespace {

class Pipeline {
 public:
  explicit Pipeline(const std::string& description) {
    GError* error = nullptr;
    pipeline_ = gst_parse_launch(description.c_str(), &error);
    g_assert_no_error(error);
  }
  Pipeline(const Pipeline&) = delete;
  Pipeline& operator=(const Pipeline&) = delete;
  ~Pipeline() {
    gst_element_set_state(pipeline_, GST_STATE_NULL);
    gst_object_unref(pipeline_);
  }

  // The pipeline keeps it alive.
  [[nodiscard]] GstElement* element(const char* name) const {
    GstElement* found = gst_bin_get_by_name(GST_BIN(pipeline_), name);
    gst_object_unref(found);
    return found;
  }

  void play() { gst_element_set_state(pipeline_, GST_STATE_PLAYING); }

  // Feeds the appsrc called "source" in 20 ms buffers, to the end.
  void play(const Tape& tape) {
    play();
    const std::vector<int16_t> pcm = tape.pcm();
    for (size_t at = 0; at + 160 <= pcm.size(); at += 160) {
      GstBuffer* buffer =
          new_buffer(std::as_bytes(std::span(pcm).subspan(at, 160)), at * GST_SECOND / 8000);
      GST_BUFFER_DURATION(buffer) = 20 * GST_MSECOND;
      gst_app_src_push_buffer(GST_APP_SRC(element("source")), buffer);
    }
    gst_app_src_end_of_stream(GST_APP_SRC(element("source")));
  }

  void send(GstStructure* structure) {
    gst_element_send_event(pipeline_, gst_event_new_custom(GST_EVENT_CUSTOM_UPSTREAM, structure));
  }

  // Collects element messages until the end of the stream, or until one called `last`.
  void wait(const std::string& last = "") {
    for (bool is_over = false; !is_over;) {
      GstMessage* message = gst_bus_timed_pop_filtered(
          GST_ELEMENT_BUS(pipeline_), GST_CLOCK_TIME_NONE,
          static_cast<GstMessageType>(GST_MESSAGE_ELEMENT | GST_MESSAGE_EOS | GST_MESSAGE_ERROR));
      EXPECT(GST_MESSAGE_TYPE(message) != GST_MESSAGE_ERROR);
      is_over = GST_MESSAGE_TYPE(message) == GST_MESSAGE_EOS;
      if (!is_over) {
        const Message posted(gst_message_get_structure(message));
        messages[std::string(GST_MESSAGE_SRC_NAME(message)) + ':' + posted.name()].push_back(
            posted);
        is_over = posted.name() == last;
      }
      gst_message_unref(message);
    }
  }

  std::map<std::string, std::vector<Message>> messages;  // by "element:message"

 private:
  GstElement* pipeline_;
};

std::string source() {
  return std::string(
             "appsrc name=source format=time "
             "caps=audio/x-raw,rate=8000,channels=1,layout=interleaved,format=") +
         AudioFormat().sample_format;
}

}  // namespace

TEST(keys_from_dtmfsrc_are_heard) {
  Pipeline pipeline("dtmfsrc ! goertzeldtmf name=ours ! fakesink async=false");
  pipeline.play();
  for (const int number : {1, 10, 15}) {
    pipeline.send(gst_structure_new("dtmf-event", "type", G_TYPE_INT, 1, "number", G_TYPE_INT,
                                    number, "volume", G_TYPE_INT, 20, "start", G_TYPE_BOOLEAN, TRUE,
                                    nullptr));
    pipeline.wait(kPress);
    pipeline.send(gst_structure_new("dtmf-event", "type", G_TYPE_INT, 1, "start", G_TYPE_BOOLEAN,
                                    FALSE, nullptr));
    pipeline.wait("dtmf-event-processed");  // dtmfsrc leaks a tone that it is stopped during
    EXPECT_EQUAL(pipeline.messages["ours:dtmf-event"].back().integer("number"), number);
  }
  EXPECT_EQUAL(pipeline.messages["ours:dtmf-event"].size(), 3);
}

TEST(a_handler_for_dtmfdetect_sees_the_same_fields) {
  Pipeline pipeline(source() + " ! dtmfdetect name=theirs ! goertzeldtmf name=ours ! fakesink");
  pipeline.play(Tape().dial(kAllKeys, {.ms = 80}));
  pipeline.wait();
  const std::vector<Message>& ours = pipeline.messages["ours:dtmf-event"];
  const std::vector<Message>& theirs = pipeline.messages["theirs:dtmf-event"];
  EXPECT(ours.size() == 16 && theirs.size() == 16);
  for (size_t i = 0; i < ours.size(); ++i) {
    for (const char* field : {"type", "number", "method"})
      EXPECT_EQUAL(ours[i].integer(field), theirs[i].integer(field));
  }
}

TEST(a_packet_dropped_inside_a_key_over_rtp_does_not_double_it) {
  for (const char* do_lost : {"true", "false"}) {
    Pipeline pipeline(source() +
                      " ! mulawenc ! rtppcmupay min-ptime=20000000 max-ptime=20000000 ! identity "
                      "name=network sync=true" +
                      " ! rtpjitterbuffer mode=none latency=800 do-lost=" + do_lost +
                      " ! rtppcmudepay ! mulawdec ! goertzeldtmf name=ours ! fakesink async=false");
    int packets = 0;
    GstPad* network = gst_element_get_static_pad(pipeline.element("network"), "src");
    gst_pad_add_probe(
        network, GST_PAD_PROBE_TYPE_BUFFER,
        [](GstPad*, GstPadProbeInfo*, gpointer count) {
          return ++*static_cast<int*>(count) == 10 ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
        },
        &packets, nullptr);
    gst_object_unref(network);

    pipeline.play(Tape().silence(100).tone('5', {.ms = 200}).silence(100).dial("9").silence(1000));
    pipeline.wait();
    const std::vector<Message>& releases = pipeline.messages["ours:dtmf-event-end"];
    EXPECT(packets > 10 && releases.size() == 2);
    EXPECT_TEXT(releases[0].text("digit") + releases[1].text("digit"), "59");
    EXPECT_NEAR(releases[0].ms("duration"), 200, 3);
    EXPECT_NEAR(releases[1].ms("timestamp") - releases[0].ms("timestamp"), 300, 3);
  }
}
