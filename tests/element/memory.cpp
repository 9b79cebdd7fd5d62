// Memory stays flat however long the call.
#include <malloc.h>

#include "element_test.h"

TEST(memory_after_ten_hours_is_what_it_was_after_one) {
  Rig rig("post-rejected=true sequence-timeout=1000000000");
  const std::vector<int16_t> minute =
      Tape().dial("1234#").dial("5", {.ms = 24}).silence(59300).add_noise(-50).pcm();
  const auto bytes_in_use_after = [&](int hours) {
    for (int i = 0; i < hours * 60; ++i) {
      rig.play(minute, 8000);
      g_assert_cmpuint(rig.digits().size(), ==, 5);
      rig.messages.clear();
    }
    const struct mallinfo2 heap = mallinfo2();
    return heap.uordblks + heap.hblkhd;
  };
  const size_t after_one = bytes_in_use_after(1);
  const size_t after_ten = bytes_in_use_after(9);
  EXPECT(after_one > 0);
  // Less than a byte for each message, which allows for the allocator's own caches.
  EXPECT_NEAR(after_ten, after_one, 4096);
}
