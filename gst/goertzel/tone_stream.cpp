#include "tone_stream.h"

#include "element_class.h"
#include "tone_messages.h"

#define GST_CAT_DEFAULT gst_goertzel_dtmf_debug

namespace goertzel {

void ToneStream::complain() {
  // A warning posted without a bus would be lost, so the complaints wait until there is a bus.
  GstBus* bus = gst_element_get_bus(element());
  if (bus == nullptr) return;
  gst_object_unref(bus);
  const auto plan = tone_store_.take_new_plan();
  if (!plan) return;
  for (const std::string& complaint : plan->complaints) warn("tones", complaint);
  if (!plan->country_complaint.empty()) warn("country", plan->country_complaint);
}

void ToneStream::warn(const char* property, const std::string& complaint) {
  // The complaint quotes the user's text, and a long quotation may have been cut in the middle of a
  // UTF-8 character.
  g_autofree gchar* text = g_utf8_make_valid(complaint.c_str(), -1);
  GST_ELEMENT_WARNING(element(), RESOURCE, SETTINGS, ("In %s, %s.", property, text), (nullptr));
}

void ToneStream::change_state(GstStateChange transition) {
  complain();
  Stream::change_state(transition);
}

void ToneStream::start(const dtmf::Format& format) {
  detector_.reset();
  dtmf::ToneListener& listener = *this;
  detector_ = std::make_unique<dtmf::ToneDetector>(format, listener);
  listen_with(*detector_);
}

void ToneStream::configure(dtmf::Settings settings) {
  complain();
  try {
    static const auto usual =
        std::make_shared<dtmf::TonePlan>(dtmf::parse_tones(dtmf::kDefaultTones));
    const auto plan = tone_store_.plan();
    detector_->configure(settings, plan ? plan : usual);
  } catch (const std::bad_alloc&) {
    GST_ELEMENT_ERROR(element(), RESOURCE, FAILED, ("There is no memory left for the tones."),
                      (nullptr));
  }
}

void ToneStream::stop() {
  Stream::stop();
  detector_.reset();
}

bool ToneStream::on_tone(const dtmf::ToneEvent& event) {
  const bool is_posted = properties().post_messages;
  if (is_posted) post(new_tone_structure(event, segment()));
  return is_posted;
}

void ToneStream::on_tone_end(const dtmf::ToneEvent& event) {
  post(new_tone_end_structure(event, segment()));
}

}  // namespace goertzel
