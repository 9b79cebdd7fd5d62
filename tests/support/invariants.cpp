#include "invariants.h"

#include <cmath>
#include <utility>

namespace support {
namespace {

std::string tone_of(const Message& message) {
  return std::to_string(message.integer("channel")) + ' ' + message.text("tone");
}

}  // namespace

void Invariants::check(const Message& message) {
  gst_structure_foreach(
      message.structure(),
      [](GQuark, const GValue* value, gpointer) -> gboolean {
        g_assert_true(!G_VALUE_HOLDS_DOUBLE(value) || std::isfinite(g_value_get_double(value)));
        return TRUE;
      },
      nullptr);
  const std::string name = message.name();
  if (name == "tone-event") {
    g_assert_true(tones_.emplace(tone_of(message), message.time("timestamp")).second);
    return;
  }
  if (name != "dtmf-event") g_assert_cmpuint(message.time("duration"), <=, G_MAXINT64);
  if (name == "dtmf-masked") return;
  if (name == "tone-event-end") {
    const auto start = tones_.extract(tone_of(message));
    g_assert_true(start && start.mapped() == message.time("timestamp"));
    return;
  }
  g_assert_true(posts_keys_);
  Channel& channel = channels_[message.integer("channel")];
  if (name == "dtmf-event") {
    g_assert_true(!channel.press || channel.may_lack_release);
    channel.press = message;
    channel.may_lack_release = false;
    const GstClockTime onset = message.time("timestamp");
    if (is_in_order_ && GST_CLOCK_TIME_IS_VALID(onset)) {
      g_assert_cmpuint(onset, >=, channel.last_onset);
      // A key that began before a jump keeps its old time, however late it is reported.
      if (!std::exchange(channel.may_predate_jump, false)) channel.last_onset = onset;
    }
  } else if (name == "dtmf-event-end") {
    g_assert_true(channel.press && channel.press->text("digit") == message.text("digit") &&
                  channel.press->time("timestamp") == message.time("timestamp") &&
                  channel.press->time("running-time") == message.time("running-time"));
    channel.press.reset();
  }
}

void Invariants::expect_no_key_held() const {
  g_assert_true(tones_.empty());
  for (const auto& [index, channel] : channels_)
    g_assert_true(!channel.press || channel.may_lack_release);
}

void Invariants::set_posts_keys(bool posts_keys) {
  posts_keys_ = posts_keys;
  for (auto& [index, channel] : channels_) channel.may_lack_release |= !posts_keys;
}

}  // namespace support
