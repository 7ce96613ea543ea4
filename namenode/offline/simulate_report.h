/* What torpor-plan simulate prints. */
#pragma once

#include "namenode/offline/simulator/comparison.h"

void comparison_print_json(const struct comparison *comparison);
void comparison_print_text(const struct comparison *comparison);
