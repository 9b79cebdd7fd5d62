#include "properties.h"

#include <gst/gst.h>

#include <array>
#include <string_view>

#include "common/format.h"

namespace goertzel {
namespace {

using namespace std::chrono_literals;
using std::chrono::nanoseconds;

enum Id : guint {
  kMinLevel = 1,
  kMaxLowTwist,
  kMaxHighTwist,
  kFrequencyTolerance,
  kMinDuration,
  kMinPause,
  kChannel,
  kMergeChannels,
  kPostMessages,
  kPostRejected,
  kSequenceTimeout,
  kSequenceTerminators,
  kStallTimeout,
  kLookahead,
  kFill,
  kMasking,
  kHold,
  kAnyFormat,
  kSequenceMaxKeys,
  kPostKeys,
};

constexpr auto kMutableUntilReady =
    static_cast<GParamFlags>(G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_READY);

GParamSpec* time_spec(const char* name, const char* nick, const char* blurb, nanoseconds least,
                      nanoseconds most, nanoseconds initial) {
  return g_param_spec_uint64(name, nick, blurb, least.count(), most.count(), initial.count(),
                             kMutableWhilePlaying);
}

nanoseconds time_of(const GValue* value) { return nanoseconds(g_value_get_uint64(value)); }

GType fill_type() {
  static constexpr std::array<GEnumValue, 3> kValues{
      {{static_cast<gint>(dtmf::Fill::kSilence), "Silence", "silence"},
       {static_cast<gint>(dtmf::Fill::kTone), "400 Hz at -20 dBm0", "tone"},
       {}}};
  static const GType type = g_enum_register_static("GstGoertzelDtmfMaskFill", kValues.data());
  return type;
}

// Characters that are not keys are left out, and KeyStream warns about them.
void set_terminators(Properties& properties, const gchar* text) {
  properties.detector.sequence_terminators.reset();
  properties.has_unknown_terminator = false;
  for (const char digit : std::string_view(text != nullptr ? text : "")) {
    if (const auto key = dtmf::Key::from_digit(g_ascii_toupper(digit))) {
      properties.detector.sequence_terminators[key->index] = true;
    } else {
      properties.has_unknown_terminator = true;
    }
  }
}

// The properties of all three elements.
void install_stream_properties(GObjectClass* klass, const Properties& defaults) {
  g_object_class_install_property(
      klass, kMinLevel,
      g_param_spec_double(
          "min-level", "Minimum level",
          "Each tone must be louder than this, in dBm0 (a full-scale sine is +3.14)", -80, 3,
          defaults.detector.limits.min_level_dbm0, kMutableWhilePlaying));
  g_object_class_install_property(
      klass, kChannel,
      g_param_spec_int("channel", "Channel",
                       "Listen to this channel alone, counted from 0 (-1 = all channels)",
                       dtmf::kAllChannels, dtmf::kMaxChannels - 1, defaults.detector.channel,
                       kMutableWhilePlaying));
  g_object_class_install_property(
      klass, kPostMessages,
      g_param_spec_boolean("post-messages", "Post messages", "Post messages on the bus",
                           defaults.post_messages, kMutableWhilePlaying));
  g_object_class_install_property(
      klass, kStallTimeout,
      time_spec("stall-timeout", "Stall timeout",
                "Once nothing has arrived for this long, time passes as silence by the pipeline's "
                "clock, in nanoseconds (0 = never)",
                0ns, kLongestTimeout, defaults.stall_timeout));
  g_object_class_install_property(
      klass, kAnyFormat,
      g_param_spec_boolean("any-format", "Any format",
                           "Also accept S24, S24_32, S32, F32 and F64, and pass them on "
                           "unconverted (false = only S16)",
                           FALSE, kMutableUntilReady));
}

// The limits that decide what counts as a key.
void install_limit_properties(GObjectClass* klass, const dtmf::Limits& defaults) {
  g_object_class_install_property(
      klass, kMaxLowTwist,
      g_param_spec_double("max-low-twist", "Maximum low twist",
                          "How much louder than the high tone the low tone may be, in dB", 0, 30,
                          defaults.max_low_twist_db, kMutableWhilePlaying));
  g_object_class_install_property(
      klass, kMaxHighTwist,
      g_param_spec_double("max-high-twist", "Maximum high twist",
                          "How much louder than the low tone the high tone may be, in dB", 0, 30,
                          defaults.max_high_twist_db, kMutableWhilePlaying));
  g_object_class_install_property(
      klass, kFrequencyTolerance,
      g_param_spec_double("frequency-tolerance", "Frequency tolerance",
                          "How far each tone may be from its nominal frequency, in percent", 0, 5,
                          defaults.frequency_tolerance_percent, kMutableWhilePlaying));
  g_object_class_install_property(
      klass, kMinDuration,
      time_spec("min-duration", "Minimum duration", "Shorter tones are not keys, in nanoseconds",
                15ms, 1h, defaults.min_duration));
  g_object_class_install_property(
      klass, kMinPause,
      time_spec("min-pause", "Minimum pause", "Shorter breaks in a key are bridged, in nanoseconds",
                10ms, 1min, defaults.min_pause));
}

// How keys are reported.
void install_report_properties(GObjectClass* klass, const dtmf::Settings& defaults) {
  g_object_class_install_property(
      klass, kMergeChannels,
      g_param_spec_boolean("merge-channels", "Merge channels",
                           "Report a key that sounds on several channels at once as one press",
                           defaults.merge_channels, kMutableWhilePlaying));
  g_object_class_install_property(
      klass, kPostRejected,
      g_param_spec_boolean("post-rejected", "Post rejected",
                           "Post dtmf-rejected, with the reason, for each near miss",
                           defaults.report_near_misses, kMutableWhilePlaying));
  g_object_class_install_property(klass, kSequenceTimeout,
                                  time_spec("sequence-timeout", "Sequence timeout",
                                            "Post dtmf-sequence after this much audio without a "
                                            "key, in nanoseconds (0 = no sequences)",
                                            0ns, kLongestTimeout, defaults.sequence_timeout));
  g_object_class_install_property(
      klass, kSequenceTerminators,
      g_param_spec_string("sequence-terminators", "Sequence terminators",
                          "Keys (any of 0-9, *, #, A-D) that close a sequence at once and are "
                          "included in it; needs sequence-timeout",
                          "", kMutableWhilePlaying));
  // The default serves as the upper limit too, because it is all that a sequence has room for.
  g_object_class_install_property(
      klass, kSequenceMaxKeys,
      g_param_spec_uint("sequence-max-keys", "Sequence maximum keys",
                        "Close a sequence at the release of this many keys; needs sequence-timeout",
                        1, defaults.sequence_max_keys, defaults.sequence_max_keys,
                        kMutableWhilePlaying));
}

void install_mask_properties(GObjectClass* klass, const Properties& defaults) {
  g_object_class_install_property(
      klass, kLookahead,
      g_param_spec_uint64(
          "lookahead", "Look-ahead",
          "How long audio is held, so that a key's start can be taken out, in nanoseconds", 0,
          GST_SECOND, defaults.mask.lookahead.count(), kMutableUntilReady));
  g_object_class_install_property(
      klass, kFill,
      g_param_spec_enum("fill", "Fill", "What stands in for a key", fill_type(),
                        static_cast<gint>(defaults.mask.fill), kMutableWhilePlaying));
  g_object_class_install_property(
      klass, kMasking,
      g_param_spec_boolean("masking", "Masking", "Take keys out; the delay is the same either way",
                           defaults.mask.is_on, kMutableWhilePlaying));
  g_object_class_install_property(
      klass, kHold,
      time_spec("hold", "Hold",
                "After each reported key, everything stays masked for this long, in nanoseconds",
                0ns, kLongestTimeout, defaults.mask.hold));
  g_object_class_install_property(
      klass, kPostKeys,
      g_param_spec_boolean("post-keys", "Post keys",
                           "Post the messages that could name a key (false = only dtmf-masked)",
                           defaults.post_keys, kMutableWhilePlaying));
}

}  // namespace

void install_properties(GObjectClass* object_class, ElementKind kind) {
  const Properties defaults;
  install_stream_properties(object_class, defaults);
  if (kind == kToneElement) return;
  install_limit_properties(object_class, defaults.detector.limits);
  install_report_properties(object_class, defaults.detector);
  if (kind == kMaskElement) install_mask_properties(object_class, defaults);
}

bool PropertyStore::set(guint id, const GValue* value) {
  const std::scoped_lock lock(mutex_);
  dtmf::Settings& settings = properties_.detector;
  switch (id) {
    case kMinLevel:
      settings.limits.min_level_dbm0 = g_value_get_double(value);
      break;
    case kMaxLowTwist:
      settings.limits.max_low_twist_db = g_value_get_double(value);
      break;
    case kMaxHighTwist:
      settings.limits.max_high_twist_db = g_value_get_double(value);
      break;
    case kFrequencyTolerance:
      settings.limits.frequency_tolerance_percent = g_value_get_double(value);
      break;
    case kMinDuration:
      settings.limits.min_duration = time_of(value);
      break;
    case kMinPause:
      settings.limits.min_pause = time_of(value);
      break;
    case kChannel:
      settings.channel = g_value_get_int(value);
      break;
    case kMergeChannels:
      settings.merge_channels = g_value_get_boolean(value);
      break;
    case kPostMessages:
      properties_.post_messages = g_value_get_boolean(value);
      break;
    case kPostRejected:
      settings.report_near_misses = g_value_get_boolean(value);
      break;
    case kSequenceTimeout:
      settings.sequence_timeout = time_of(value);
      break;
    case kSequenceTerminators:
      terminators_text_.reset(g_value_dup_string(value));
      set_terminators(properties_, terminators_text_.get());
      break;
    case kStallTimeout:
      properties_.stall_timeout = time_of(value);
      break;
    case kLookahead:
      properties_.mask.lookahead = time_of(value);
      break;
    case kFill:
      properties_.mask.fill = static_cast<dtmf::Fill>(g_value_get_enum(value));
      break;
    case kMasking:
      properties_.mask.is_on = g_value_get_boolean(value);
      break;
    case kHold:
      properties_.mask.hold = time_of(value);
      break;
    case kAnyFormat:
      any_format_ = g_value_get_boolean(value);
      break;
    case kSequenceMaxKeys:
      settings.sequence_max_keys = static_cast<int>(g_value_get_uint(value));
      break;
    case kPostKeys:
      properties_.post_keys = g_value_get_boolean(value);
      break;
    default:
      return false;
  }
  has_changed_ = true;
  return true;
}

bool PropertyStore::get(guint id, GValue* value) const {
  const std::scoped_lock lock(mutex_);
  const dtmf::Settings& settings = properties_.detector;
  switch (id) {
    case kMinLevel:
      g_value_set_double(value, settings.limits.min_level_dbm0);
      break;
    case kMaxLowTwist:
      g_value_set_double(value, settings.limits.max_low_twist_db);
      break;
    case kMaxHighTwist:
      g_value_set_double(value, settings.limits.max_high_twist_db);
      break;
    case kFrequencyTolerance:
      g_value_set_double(value, settings.limits.frequency_tolerance_percent);
      break;
    case kMinDuration:
      g_value_set_uint64(value, settings.limits.min_duration.count());
      break;
    case kMinPause:
      g_value_set_uint64(value, settings.limits.min_pause.count());
      break;
    case kChannel:
      g_value_set_int(value, settings.channel);
      break;
    case kMergeChannels:
      g_value_set_boolean(value, settings.merge_channels);
      break;
    case kPostMessages:
      g_value_set_boolean(value, properties_.post_messages);
      break;
    case kPostRejected:
      g_value_set_boolean(value, settings.report_near_misses);
      break;
    case kSequenceTimeout:
      g_value_set_uint64(value, settings.sequence_timeout.count());
      break;
    case kSequenceTerminators:
      g_value_set_string(value, terminators_text_ ? terminators_text_.get() : "");
      break;
    case kStallTimeout:
      g_value_set_uint64(value, properties_.stall_timeout.count());
      break;
    case kLookahead:
      g_value_set_uint64(value, properties_.mask.lookahead.count());
      break;
    case kFill:
      g_value_set_enum(value, static_cast<gint>(properties_.mask.fill));
      break;
    case kMasking:
      g_value_set_boolean(value, properties_.mask.is_on);
      break;
    case kHold:
      g_value_set_uint64(value, properties_.mask.hold.count());
      break;
    case kAnyFormat:
      g_value_set_boolean(value, any_format_);
      break;
    case kSequenceMaxKeys:
      g_value_set_uint(value, settings.sequence_max_keys);
      break;
    case kPostKeys:
      g_value_set_boolean(value, properties_.post_keys);
      break;
    default:
      return false;
  }
  return true;
}

nanoseconds PropertyStore::lookahead() const {
  const std::scoped_lock lock(mutex_);
  return properties_.mask.lookahead;
}

Properties PropertyStore::take() {
  const std::scoped_lock lock(mutex_);
  has_changed_ = false;
  return properties_;
}

}  // namespace goertzel
