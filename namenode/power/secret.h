/* Passwords: read from private files, and kept out of messages. */
#pragma once

#include "common/error.h"

enum {
    SECRET_SIZE = 256
};

/* Reads the file's one line, without its ending, into `secret`, which holds SECRET_SIZE bytes. A
 * file that is open to other users is refused. */
int secret_read(const char *path, char *secret, struct error *err);

/* Strikes `secret`, which may be empty, out of the message: also its start, if that ends it. */
void secret_hide(const char *secret, struct error *err);
