// Each property and preset, and what the element says about itself.
#include <gst/base/gstbasetransform.h>

#include <tuple>

#include "element_test.h"

namespace {

double number_in(const Rig& rig, const char* property) {
  GValue value = G_VALUE_INIT;
  g_value_init(&value, G_TYPE_DOUBLE);
  g_object_get_property(G_OBJECT(rig.element()), property, &value);
  return g_value_get_double(&value);
}

// Each setting turns a key that the defaults accept into one that is refused, while playing.
void expect_refused_once_set(const char* property, const char* value, const KeyShape& shape) {
  Rig rig;
  rig.play(Tape().dial("1", shape).pcm());
  rig.set(property, value);
  rig.play(Tape().dial("2", shape).pcm());
  EXPECT_TEXT(rig.digits(), "1");
  EXPECT_EQUAL(number_in(rig, property), g_ascii_strtod(value, nullptr));
}

std::string preset_names(const Rig& rig) {
  gchar** names = gst_preset_get_preset_names(GST_PRESET(rig.element()));
  std::string text;
  for (gchar** name = names; *name != nullptr; ++name) text += std::string(*name) + ' ';
  g_strfreev(names);
  return text;
}

}  // namespace

TEST(the_element_has_its_documented_identity) {
  const Rig rig;
  GstElementFactory* factory = gst_element_get_factory(rig.element());
  EXPECT_TEXT(G_OBJECT_TYPE_NAME(rig.element()), "GstGoertzelDtmf");
  EXPECT_TEXT(gst_element_factory_get_metadata(factory, GST_ELEMENT_METADATA_KLASS),
              "Filter/Analyzer/Audio");
  EXPECT_TEXT(gst_plugin_feature_get_plugin_name(GST_PLUGIN_FEATURE(factory)), "goertzel");
  EXPECT_EQUAL(gst_plugin_feature_get_rank(GST_PLUGIN_FEATURE(factory)), GST_RANK_NONE);
  EXPECT(gst_base_transform_is_passthrough(GST_BASE_TRANSFORM(rig.element())));
  EXPECT_EQUAL(gst_harness_query_latency(rig.harness()), 0);
}

TEST(defaults_and_types_are_as_documented) {
  struct Expected {
    const char* name;
    GType type;
    double value;
  };
  const Rig rig;
  for (const auto [name, type, value] :
       std::initializer_list<Expected>{{"min-level", G_TYPE_DOUBLE, -45},
                                       {"max-low-twist", G_TYPE_DOUBLE, 12},
                                       {"max-high-twist", G_TYPE_DOUBLE, 12},
                                       {"frequency-tolerance", G_TYPE_DOUBLE, 2.4},
                                       {"min-duration", G_TYPE_UINT64, 32e6},
                                       {"min-pause", G_TYPE_UINT64, 25e6},
                                       {"channel", G_TYPE_INT, -1},
                                       {"sequence-timeout", G_TYPE_UINT64, 0},
                                       {"sequence-max-keys", G_TYPE_UINT, 256},
                                       {"stall-timeout", G_TYPE_UINT64, 0}}) {
    const GParamSpec* spec = g_object_class_find_property(G_OBJECT_GET_CLASS(rig.element()), name);
    EXPECT(spec->value_type == type && (spec->flags & GST_PARAM_MUTABLE_PLAYING) != 0);
    EXPECT_EQUAL(number_in(rig, name), value);
  }
  gboolean merge = FALSE;
  gboolean post = FALSE;
  gboolean rejected = TRUE;
  gchar* terminators = nullptr;
  g_object_get(rig.element(), "merge-channels", &merge, "post-messages", &post, "post-rejected",
               &rejected, "sequence-terminators", &terminators, nullptr);
  EXPECT(merge && post && !rejected);
  EXPECT_TEXT(terminators, "");
  g_free(terminators);
}

TEST(each_element_has_only_the_properties_and_signals_that_apply_to_it) {
  for (const std::string_view factory : {kDetector, kMask, kTone}) {
    const Rig rig("", {}, std::string(factory));
    const auto spec_of = [&rig](const char* name) {
      return g_object_class_find_property(G_OBJECT_GET_CLASS(rig.element()), name);
    };
    EXPECT((spec_of("any-format")->flags & GST_PARAM_MUTABLE_READY) != 0);
    EXPECT((spec_of("post-keys") != nullptr) == (factory == kMask));
    EXPECT((spec_of("country") != nullptr) == (factory == kTone));
    EXPECT((spec_of("sequence-max-keys") != nullptr) == (factory != kTone));
    GSignalQuery reset{};
    g_signal_query(g_signal_lookup("reset-sequence", G_OBJECT_TYPE(rig.element())), &reset);
    EXPECT((reset.signal_id != 0 && (reset.signal_flags & G_SIGNAL_ACTION) != 0) ==
           (factory != kTone));
  }
}

TEST(each_limit_can_be_changed_while_playing) {
  expect_refused_once_set("min-level", "-29", {.low_dbm0 = -30, .high_dbm0 = -30});
  expect_refused_once_set("max-low-twist", "8", {.high_dbm0 = -24});
  expect_refused_once_set("max-high-twist", "4", {.low_dbm0 = -20});
  expect_refused_once_set("frequency-tolerance", "1.1", {.low_offset_percent = 1.4});
  expect_refused_once_set("min-duration", "70000000", {});
  EXPECT_TEXT(digits_in(Tape().dial("55"), "min-pause=100000000"), "5");
}

TEST(channel_and_merge_channels_choose_what_is_heard) {
  const auto pcm = interleave({Tape().dial("12"), Tape().dial("13")});
  for (const auto& [properties, expected] : {std::pair{"", "123"},
                                             {"merge-channels=false", "1123"},
                                             {"channel=0", "12"},
                                             {"channel=1", "13"}}) {
    Rig rig(properties, {.channels = 2});
    rig.play(pcm);
    EXPECT_TEXT(rig.digits(), expected);
  }
}

TEST(a_channel_that_the_stream_lacks_is_one_warning_and_the_audio_goes_on) {
  Rig rig("channel=2", {.channels = 2});
  rig.play(interleave({Tape().dial("1"), Tape().dial("2")}));
  EXPECT_TEXT(rig.complaints, "There is no channel 2: the stream has 2, counted from 0.");
  EXPECT_EQUAL(rig.error_count, 0);

  // A buffer dropped for the warning would make the base class mark the next one DISCONT.
  GstBuffer* discont = gst_buffer_new();
  GST_BUFFER_FLAG_SET(discont, GST_BUFFER_FLAG_DISCONT);
  EXPECT_EQUAL(rig.push(discont), GST_FLOW_OK);
  rig.set("channel", "1");
  rig.play(interleave({Tape().dial("3"), Tape().dial("4")}));
  EXPECT_TEXT(rig.digits(), "4");
}

TEST(post_messages_silences_everything_but_the_release_of_a_posted_press) {
  Rig rig("post-rejected=true sequence-timeout=1000000");
  const std::vector<int16_t> pcm =
      Tape().dial("1", {.ms = 200}).dial("2", {.ms = 24}).dial("3", {.ms = 200}).pcm();
  rig.play(std::span(pcm).first(800));
  rig.set("post-messages", "false");
  rig.play(std::span(pcm).subspan(800, 3000));
  rig.set("post-messages", "true");
  rig.set("sequence-timeout", "0");
  rig.play(std::span(pcm).subspan(3800));
  rig.send_eos();
  EXPECT_EQUAL(rig.messages.size(), 2);
  EXPECT_TEXT(rig.named(kRelease).at(0).text("digit"), "1");
}

TEST(settings_that_make_no_sense_together_do_what_the_manual_says) {
  Rig rig("sequence-terminators=\"#x\"");
  rig.play(Tape().dial("1#").pcm());
  EXPECT(rig.named(kSequence).empty());
  EXPECT(rig.complaints.starts_with("sequence-terminators holds a character"));

  Rig hasty("sequence-timeout=1 min-pause=40000000 min-duration=15000000");
  hasty.play(Tape().dial("12").pcm());
  EXPECT_EQUAL(hasty.named(kSequence).size(), 2);

  EXPECT_TEXT(digits_in(Tape().dial("12", {.low_offset_percent = 0.01}), "frequency-tolerance=0"),
              "");
  EXPECT_TEXT(digits_in(Tape().dial("12", {.low_dbm0 = -15.1}), "max-low-twist=0 max-high-twist=0"),
              "");
  EXPECT_TEXT(digits_in(Tape().dial("1122"), "min-pause=1000000000"), "12");
}

TEST(turning_sequences_off_closes_the_open_one) {
  Rig rig("sequence-timeout=5000000000");
  rig.play(Tape().dial("12").pcm());
  rig.set("sequence-timeout", "0");
  rig.play(Tape().dial("3").pcm());
  rig.send_eos();
  EXPECT_EQUAL(rig.named(kSequence).size(), 1);
  EXPECT_TEXT(rig.named(kSequence)[0].text("digits"), "12");
}

TEST(each_preset_does_what_it_is_for) {
  const Tape off_line = Tape()
                            .dial("1", {.low_dbm0 = -30, .high_dbm0 = -30})
                            .dial("2", {.low_dbm0 = -20})
                            .dial("3", {.high_dbm0 = -24})
                            .dial("4", {.high_dbm0 = -22});
  EXPECT_TEXT(digits_in(off_line), "1234");
  EXPECT_TEXT(digits_in(off_line, "@preset=line"), "4");

  const Tape fast = Tape().dial("1123", {.ms = 20, .pause_ms = 20});
  EXPECT(digits_in(fast).size() < 2);
  EXPECT_TEXT(digits_in(fast, "@preset=fast"), "1123");

  const Tape held_up = Tape().dial("11", {60, 40, -50, -28}).dial("2", {60, 40, -20, -42});
  EXPECT_TEXT(digits_in(held_up), "");
  EXPECT_TEXT(digits_in(held_up, "@preset=microphone"), "112");

  const Tape faded =
      Tape().dial("1", {.ms = 250}).scale(100, 45, 0).dial("2", {.ms = 200, .low_dbm0 = -30});
  EXPECT_TEXT(digits_in(faded), "11");
  EXPECT_TEXT(digits_in(faded, "@preset=radio"), "12");
}

TEST(presets_combine_and_users_can_save_their_own) {
  const Rig rig("@preset=line @preset=fast");
  GstPreset* presets = GST_PRESET(rig.element());
  EXPECT(number_in(rig, "min-level") == -29 && number_in(rig, "min-duration") == 15e6);
  EXPECT_TEXT(preset_names(rig), "fast line microphone radio ");
  EXPECT(!gst_preset_load_preset(presets, "none"));
  gchar* comment = nullptr;
  EXPECT(gst_preset_get_meta(presets, "line", "comment", &comment));
  EXPECT_TEXT(comment, "The classic telephone line receiver");
  g_free(comment);
  EXPECT(!gst_preset_get_meta(presets, "line", "author", &comment));

  rig.set("min-level", "-33");
  EXPECT(gst_preset_save_preset(presets, "line"));
  const double saved_level = number_in(Rig("@preset=line"), "min-level");
  const std::string names = preset_names(rig);
  EXPECT(gst_preset_delete_preset(presets, "line"));
  EXPECT_EQUAL(saved_level, -33);
  EXPECT_TEXT(names, "line fast microphone radio ");
}

TEST(a_saved_preset_holds_format_and_posting_choices_and_a_built_in_one_leaves_them_alone) {
  const auto values_in = [](const Rig& rig) {
    gboolean any_format = FALSE;
    gboolean post_keys = TRUE;
    guint max_keys = 0;
    g_object_get(rig.element(), "any-format", &any_format, "post-keys", &post_keys,
                 "sequence-max-keys", &max_keys, nullptr);
    return std::tuple(any_format, post_keys, max_keys);
  };
  const Rig rig("any-format=true post-keys=false sequence-max-keys=4 @preset=line", {}, kMask);
  EXPECT(gst_preset_save_preset(GST_PRESET(rig.element()), "secret"));
  const auto loaded = values_in(Rig("@preset=secret", {}, kMask));
  EXPECT(gst_preset_delete_preset(GST_PRESET(rig.element()), "secret"));
  EXPECT(values_in(rig) == std::tuple(TRUE, FALSE, 4U));
  EXPECT(loaded == values_in(rig));
}
