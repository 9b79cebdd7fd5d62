// TEST(name) for both Check and gstcheck. Include one of those first.
//
// Each source file is a test case, named after the file, which CK_RUN_CASE can select.
#pragma once

#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace support {

using AddTest = void (*)(TCase*);

inline std::map<std::string, std::vector<AddTest>>& tests_by_file() {
  static std::map<std::string, std::vector<AddTest>> tests;
  return tests;
}

inline bool list_test(const char* file, AddTest add) noexcept {
  tests_by_file()[std::filesystem::path(file).stem().string()].push_back(add);
  return true;
}

inline void expect_text(std::string_view actual, std::string_view expected, const char* what,
                        int line) {
  ck_assert_msg(actual == expected, "line %d: %s is \"%.300s\", not \"%.300s\"", line, what,
                std::string(actual).c_str(), std::string(expected).c_str());
}

inline void expect_near(double actual, double expected, double tolerance, const char* what,
                        int line) {
  ck_assert_msg(std::abs(actual - expected) <= tolerance, "line %d: %s is %.9g, not %.9g", line,
                what, actual, expected);
}

// A run that executes no test fails.
inline int run_listed_tests(const char* suite_name) {
  constexpr double kTimeoutSeconds = 600;  // under a sanitizer or an emulator
  Suite* suite = suite_create(suite_name);
  for (const auto& [file, tests] : tests_by_file()) {
    TCase* test_case = tcase_create(file.c_str());
    tcase_set_timeout(test_case, kTimeoutSeconds);
    for (const AddTest add : tests) add(test_case);
    suite_add_tcase(suite, test_case);
  }
  SRunner* runner = srunner_create(suite);
  srunner_run_all(runner, CK_NORMAL);
  const bool passed = srunner_ntests_run(runner) > 0 && srunner_ntests_failed(runner) == 0;
  srunner_free(runner);
  return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}

}  // namespace support

#define TEST(name)                                                                             \
  static void name##_body();                                                                   \
  START_TEST(name) { name##_body(); }                                                          \
  END_TEST                                                                                     \
  [[maybe_unused]] static const bool name##_is_listed =                                        \
      support::list_test(__FILE__, [](TCase* test_case) { tcase_add_test(test_case, name); }); \
  static void name##_body()

#define EXPECT(condition) ck_assert_msg(static_cast<bool>(condition), "%s", #condition)

#define EXPECT_TEXT(actual, expected) support::expect_text(actual, expected, #actual, __LINE__)

#define EXPECT_NEAR(actual, expected, tolerance)                                              \
  support::expect_near(static_cast<double>(actual), static_cast<double>(expected), tolerance, \
                       #actual, __LINE__)

#define EXPECT_EQUAL(actual, expected) EXPECT_NEAR(actual, expected, 0)
