/* An extended attribute's value as text: "quoted", 0x and hex, or 0s and base64. No I/O. */
#pragma once

#include "common/arena.h"
#include "common/buffer.h"

enum value_encoding {
    VALUE_AS_TEXT,
    VALUE_AS_HEX,
    VALUE_AS_BASE64,
};

/* Text in none of the three forms stands for itself. The value is in `arena`, or borrows `text`. */
bool value_decode(const char *text, struct arena *arena, struct slice *value);

/* In `arena`. A value that is not text is given as base64, so that none of it is lost. */
const char *value_encode(struct slice value, enum value_encoding encoding, struct arena *arena);
