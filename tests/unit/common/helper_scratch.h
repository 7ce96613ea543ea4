/* One temporary file for each test, whose path is the test's state. */
#pragma once

#include <stddef.h>

/* The file does not exist until a test writes it. */
int scratch_set_up(void **state);
int scratch_tear_down(void **state);

void scratch_write(const char *path, const void *data, size_t size);

#define scratch_test(test) cmocka_unit_test_setup_teardown(test, scratch_set_up, scratch_tear_down)
