#include "core_test.h"

int main() { return run_listed_tests("core"); }
