/* A rig, and a temporary directory that holds a store of its first state. */
#pragma once

#include <limits.h>

#include "namenode/store/store.h"
#include "tests/unit/namenode/helper_rig.h"

extern char store_directory[PATH_MAX];

int store_set_up(void **state);
int store_tear_down(void **state);

#define store_test(test) cmocka_unit_test_setup_teardown(test, store_set_up, store_tear_down)
