#include "element_test.h"
#include "gstgoertzel.h"
#include "sounds.h"

// The tracer is a plugin. Were it missing, every leak would pass.
TEST(the_leaks_tracer_runs_when_asked_for) {
  GList* tracers = gst_tracing_get_active_tracers();
  EXPECT((tracers != nullptr) == (g_getenv("GST_TRACERS") != nullptr));
  g_list_free_full(tracers, gst_object_unref);
}

// What the chosen case needs and this machine lacks.
static std::string missing_for(const char* test_case) {
  if (g_strcmp0(test_case, "recordings") == 0) return missing_sound_packages();
  const bool has_peer =
      gst_registry_check_feature_version(gst_registry_get(), "dtmfdetect", 1, 0, 0);
  return g_strcmp0(test_case, "peers") == 0 && !has_peer ? " GStreamer's dtmfdetect" : "";
}

int main(int argc, char** argv) {
  gst_check_init(&argc, &argv);
  if (const std::string missing = missing_for(g_getenv("CK_RUN_CASE")); !missing.empty()) {
    g_print("skipped for want of%s\n", missing.c_str());
    return 77;  // which Meson counts as skipped
  }
  gst_goertzel_register();
  return run_listed_tests("element");
}
