#include "element_test.h"
#include "gstgoertzel.h"
#include "sounds.h"

// The tracer is a plugin. Were it missing, every leak would pass.
TEST(the_leaks_tracer_runs_when_asked_for) {
  GList* tracers = gst_tracing_get_active_tracers();
  EXPECT((tracers != nullptr) == (g_getenv("GST_TRACERS") != nullptr));
  g_list_free_full(tracers, gst_object_unref);
}

int main(int argc, char** argv) {
  if (g_strcmp0(g_getenv("CK_RUN_CASE"), "recordings") == 0 && !missing_sound_packages().empty()) {
    g_print("skipped for want of these Debian packages:%s\n", missing_sound_packages().c_str());
    return 77;  // which Meson counts as skipped
  }
  gst_check_init(&argc, &argv);
  gst_goertzel_register();
  return run_listed_tests("element");
}
