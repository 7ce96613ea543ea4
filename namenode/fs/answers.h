/* The retry cache: answers to calls that succeeded and are not safe to run twice. A client that
 * never got one sends its call again, and is given the same answer. Each is stored in the same
 * batch as its change, so this holds across a restart. */
#pragma once

#include "common/clock.h"
#include "common/ipc.h"
#include "namenode/fs/fs.h"

#define ANSWERS_KEPT_MS (10 * MINUTE_MS)

enum {
    /* Past this, the oldest goes early. */
    ANSWERS_MAX = 100000
};

/* `reply` borrows the packed message until the next change. */
bool answers_find(const struct fs *fs, const struct ipc_call_id *id, const char *user,
                  struct slice *reply);

/* Does nothing for a caller that gave no client id. */
void answers_add(struct fs *fs, const struct ipc_call_id *id, const char *user,
                 const ProtobufCMessage *reply);

/* Erases some of those that have expired. Returns whether more remain. */
bool answers_expire(struct fs *fs, uint32_t effort);

/* For the journal. */
void answers_apply(struct fs *fs, const Stored__Answer *row, bool erase);

void answers_free(struct fs *fs);
