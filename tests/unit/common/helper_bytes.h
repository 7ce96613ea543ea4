/* Bytes written the way protocol notes show them. */
#pragma once

#include "common/buffer.h"

/* Pairs of hexadecimal digits and 'quoted text', with spaces anywhere between. The slice is good
 * until the next call. */
struct slice bytes_of(const char *notation);

void assert_bytes(struct slice actual, const char *notation);
