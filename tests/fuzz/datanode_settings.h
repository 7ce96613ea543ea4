/* Apart from fuzz_settings.c, since each daemon has a `struct config` of its own. */
#pragma once

#include "tests/fuzz/fuzz.h"

bool datanode_settings(struct slice input);
