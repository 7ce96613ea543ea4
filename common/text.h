/* Checking and showing text that came from users. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* The size of the UTF-8 character that `text` starts with, or 0 if it is malformed. */
size_t text_character_size(const char *text, size_t size);

bool text_is_utf8(const char *text, size_t size);

/* Copies `text` with control characters and malformed UTF-8 as \xNN, so that it can neither forge
 * a line nor steer a terminal. Cuts it to fit, always ends it with NUL, and returns `out`. */
char *text_escape(char *out, size_t out_size, const char *text, size_t size);

/* Whether it suits a node or a rack: 1 to 63 ASCII letters, digits, '.', '-' and '_'. */
bool text_is_label(const char *text);

enum {
    LABEL_SIZE = 64
};
