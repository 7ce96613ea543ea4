#include "tests/unit/namenode/helper_rows.h"

#include "common/wire.h"

typedef ARRAY(struct journal_entry) row_list;

/* By key, and then latest first. */
static int compare_entries(const void *a, const void *b)
{
    const uint8_t *left = ((const struct journal_entry *)a)->key.data;
    const uint8_t *right = ((const struct journal_entry *)b)->key.data;
    int order = memcmp(left, right, JOURNAL_KEY_SIZE);
    return order != 0 ? order : COMPARE(right, left);
}

/* They borrow from the journal. The caller frees the array. */
static row_list rows_of(const struct rig *rig)
{
    row_list entries = {0};
    struct slice batch = buffer_slice(&rig->state.journal.queued);
    for (struct journal_entry entry; journal_next_entry(&batch, &entry);)
        ARRAY_PUSH(&entries, entry);
    qsort(must_have(entries.items), entries.count, sizeof *entries.items, compare_entries);

    row_list rows = {0};
    ARRAY_EACH (entry, &entries) {
        bool is_latest = entry == entries.items ||
                         memcmp(entry->key.data, entry[-1].key.data, JOURNAL_KEY_SIZE) != 0;
        if (is_latest && entry->value.size > 0)
            ARRAY_PUSH(&rows, *entry);
    }
    ARRAY_FREE(&entries);
    return rows;
}

size_t rig_row_count(const struct rig *rig, Stored__Record__RowCase kind)
{
    row_list rows = rows_of(rig);
    size_t count = 0;
    ARRAY_EACH (row, &rows)
        count += row->key.data[0] == kind;
    ARRAY_FREE(&rows);
    return count;
}

void rig_load(const struct rig *rig, struct state *loaded)
{
    row_list rows = rows_of(rig);
    struct arena arena = {0};
    struct error err;
    ARRAY_EACH (row, &rows)
        state_apply(loaded,
                    must_have(wire_unpack(&stored__record__descriptor, row->value, &arena, &err)));
    arena_free(&arena);
    ARRAY_FREE(&rows);
}
