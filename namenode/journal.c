/* A batch is a run of entries:  key (17 bytes) | u32 size | packed Record
 * and a key is:                 kind (1 byte) | u64 id | u64 second id, or 0 */
#include "namenode/journal.h"

#include <assert.h>

#include "common/array.h"
#include "common/clock.h"
#include "common/wire.h"

enum {
    SERIALS_PER_LEASE = 1 << 16,
    /* A million for each second, which stays within the 53 bits that JSON readers hold exactly. */
    SERIAL_BITS_PER_SECOND = 20,
};

static Stored__Record wrap(const ProtobufCMessage *row)
{
    Stored__Record record = STORED__RECORD__INIT;
    const ProtobufCMessageDescriptor *type = &stored__record__descriptor;
    for (unsigned i = 0; i < type->n_fields; i++) {
        if (type->fields[i].descriptor == row->descriptor) {
            record.row_case = (Stored__Record__RowCase)type->fields[i].id;
            memcpy((char *)&record + type->fields[i].offset, &row, sizeof row);
        }
    }
    assert(record.row_case != STORED__RECORD__ROW__NOT_SET);
    return record;
}

static void encode_key(const Stored__Record *record, uint8_t key[JOURNAL_KEY_SIZE])
{
    uint64_t id = 0;
    uint64_t second_id = 0;
    switch (record->row_case) {
    case STORED__RECORD__ROW_NODE:
        id = record->node->id;
        break;
    case STORED__RECORD__ROW_DISK:
        id = record->disk->id;
        break;
    case STORED__RECORD__ROW_INODE:
        id = record->inode->id;
        break;
    case STORED__RECORD__ROW_BLOCK: /* So that a file's blocks load in order. */
        id = record->block->file_id;
        second_id = record->block->index;
        break;
    case STORED__RECORD__ROW_DOOMED:
        id = record->doomed->disk;
        second_id = record->doomed->block_id;
        break;
    case STORED__RECORD__ROW_EPOCH:
        id = record->epoch->index;
        break;
    case STORED__RECORD__ROW_USAGE:
        id = record->usage->inode_id;
        break;
    case STORED__RECORD__ROW_ATTRIBUTE:
        id = record->attribute->inode_id;
        second_id = record->attribute->serial;
        break;
    case STORED__RECORD__ROW_TOKEN:
        id = record->token->id;
        break;
    case STORED__RECORD__ROW_ANSWER:
        id = record->answer->serial;
        break;
    case STORED__RECORD__ROW_WARMTH:
        id = record->warmth->inode_id;
        break;
    case STORED__RECORD__ROW_IMPORT:
        id = record->import->index;
        break;
    case STORED__RECORD__ROW_PERIOD:
        id = record->period->length_ms;
        second_id = record->period->slot;
        break;
    case STORED__RECORD__ROW_EVENT:
        id = record->event->slot;
        break;
    default: /* The kinds that have one row. */
        break;
    }
    key[0] = (uint8_t)record->row_case;
    wire_put_u64(key + 1, id);
    wire_put_u64(key + 1 + sizeof id, second_id);
}

static void append_record(struct buffer *batch, const Stored__Record *record)
{
    encode_key(record, must_have(buffer_extend(batch, JOURNAL_KEY_SIZE)));
    if (record->erase)
        wire_end_frame(batch, wire_begin_frame(batch));
    else
        wire_append_frame(batch, &record->base);
    if (batch->failed)
        out_of_memory();
}

void journal_append_row(struct buffer *batch, const ProtobufCMessage *row)
{
    Stored__Record record = wrap(row);
    append_record(batch, &record);
}

void journal_append_entry(struct buffer *batch, struct journal_entry entry)
{
    assert(entry.key.size == JOURNAL_KEY_SIZE);
    buffer_append(batch, entry.key.data, entry.key.size);
    size_t start = wire_begin_frame(batch);
    buffer_append(batch, entry.value.data, entry.value.size);
    wire_end_frame(batch, start);
    if (batch->failed)
        out_of_memory();
}

/* Packs before it applies, since the record may borrow from what it replaces. */
static void write_record(struct journal *journal, const Stored__Record *record)
{
    append_record(&journal->queued, record);
    journal->transaction++;
    journal->apply(journal->state, record);
}

void journal_put(struct journal *journal, const ProtobufCMessage *row)
{
    Stored__Record record = wrap(row);
    write_record(journal, &record);
}

void journal_erase(struct journal *journal, const ProtobufCMessage *row)
{
    Stored__Record record = wrap(row);
    record.has_erase = true;
    record.erase = true;
    write_record(journal, &record);
}

uint64_t journal_next_serial(struct journal *journal)
{
    if (journal->next_serial >= journal->serial_limit) {
        Stored__Serials row = STORED__SERIALS__INIT;
        row.limit = journal->next_serial + SERIALS_PER_LEASE;
        journal_put(journal, &row.base);
    }
    return journal->next_serial++;
}

void journal_start_serials(struct journal *journal, uint64_t wall_ms)
{
    uint64_t by_clock = (wall_ms << SERIAL_BITS_PER_SECOND) / SECOND_MS;
    journal->next_serial = MAX(journal->serial_limit, by_clock);
}

struct buffer journal_take_batch(struct journal *journal)
{
    struct buffer batch = journal->queued;
    journal->queued = (struct buffer){0};
    return batch;
}

bool journal_next_entry(struct slice *batch, struct journal_entry *entry)
{
    if (batch->size == 0)
        return false;
    entry->key = (struct slice){batch->data, JOURNAL_KEY_SIZE};
    slice_advance(batch, JOURNAL_KEY_SIZE);

    struct error err;
    int rv = wire_take_frame(batch, SIZE_MAX, &entry->value, &err);
    assert(rv == 0);
    return true;
}
