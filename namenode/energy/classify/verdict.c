#include "namenode/energy/classify/verdict.h"

#include <stddef.h>

const char *const classify_method_names[] = {
    "combined", "agdc", "k-ear", "semantic", "frequency", "seasons", "off", NULL,
};
const char *const class_source_names[] = {"none", "pin", "history", "directory", "similar", "name"};
