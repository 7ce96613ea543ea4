/* Unpacks stored rows several times as fast as protobuf-c does, with the same result. No I/O. */
#pragma once

#include "common/arena.h"
#include "common/buffer.h"
#include "proto/records.pb-c.h"

/* The record lives in `arena`. NULL if it is malformed. */
const Stored__Record *row_unpack(struct slice bytes, struct arena *arena);

/* The fast way alone, which knows the rows that come in millions: `Inode`, `Block` and `Usage`
 * among them. NULL leaves open whether the row is malformed, or only unusual. */
const Stored__Record *row_unpack_usual(struct slice bytes, struct arena *arena);
