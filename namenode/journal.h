/* The one way in which stored state changes: a record is applied to memory and queued for the
 * store. No I/O.
 *
 * The edge takes what is queued between events and writes it as one atomic batch, so the records
 * of one event survive together or not at all. Whatever reveals a change to the outside waits
 * until the store has synced `transaction` as it then stood. */
#pragma once

#include "common/buffer.h"
#include "proto/records.pb-c.h"

enum {
    JOURNAL_KEY_SIZE = 1 + 2 * sizeof(uint64_t)
};

struct journal {
    void (*apply)(void *state, const Stored__Record *record);
    void *state;
    uint64_t transaction;        /* Counts records. */
    uint64_t synced_transaction; /* The edge sets these three. */
    bool store_failing;
    bool store_lagging; /* So much is unsynced that work which can wait should. */
    struct buffer queued;
    uint64_t next_serial;
    uint64_t serial_limit;
};

/* One record of a batch. An empty `value` erases the row. */
struct journal_entry {
    struct slice key;
    struct slice value;
};

/* `row` is a message of one of the types in Record's `row`. */
void journal_put(struct journal *journal, const ProtobufCMessage *row);
void journal_erase(struct journal *journal, const ProtobufCMessage *row);

/* A number that has never been given out: for a block, a stamp or an inode. */
uint64_t journal_next_serial(struct journal *journal);

/* Call it once the stored records are applied. Serials never lag the clock, so those given out
 * after a restore differ even from ones that the restored state never knew. */
void journal_start_serials(struct journal *journal, uint64_t wall_ms);

/* Hands over the queued records; the caller frees the buffer. */
struct buffer journal_take_batch(struct journal *journal);

/* Adds to a batch that is made apart from any journal. */
void journal_append_entry(struct buffer *batch, struct journal_entry entry);
void journal_append_row(struct buffer *batch, const ProtobufCMessage *row);

/* Moves `batch` past its first entry. False at the end. */
bool journal_next_entry(struct slice *batch, struct journal_entry *entry);
