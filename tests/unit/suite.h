/* Each test file adds itself to the one runner:
 *
 *   SUITE(history) { tcase_add_test(tests, keeps_the_latest_steps); }
 *
 * CK_RUN_SUITE=history runs that one alone. */
#ifndef TESTS_UNIT_SUITE_H
#define TESTS_UNIT_SUITE_H

#include <check.h>

void suite_register(const char *name, void (*add_tests)(TCase *tests));

#define SUITE(name)                                                            \
  static void add_tests(TCase *tests);                                         \
  __attribute__((constructor)) static void register_suite(void) {              \
    suite_register(#name, add_tests);                                          \
  }                                                                            \
  static void add_tests(TCase *tests)

#endif
