/* The distinct edges of the hypergraph, packed for reading from end to end.
 *
 * Rows lie in pages, which a snapshot shares with the live table. The table copies a page before it
 * changes one that is shared. So a snapshot of millions of edges costs microseconds, and another
 * thread can read it with no lock. */
#pragma once

#include <stdatomic.h>

#include "namenode/energy/topology.h"

enum {
    EDGE_PAGE_ROWS = 1024,
    EDGE_ROW_WIDTHS = 3,
};

/* Blocks that have the same disks and the same demand. */
struct edge_facts {
    uint64_t bytes;
    uint32_t block_count; /* 0 in a row that is vacant. */
    uint32_t rotation;    /* The last in which it was given a new block. */
    uint8_t verdict;      /* enum edge_verdict */
    uint8_t disk_count;
    struct demand demand;
};

struct edge_row {
    struct edge_facts facts;
    uint32_t disks[];
};

/* Its rows all have room for the same number of disks. */
struct edge_page {
    atomic_uint references;
    uint32_t row_size;
    _Alignas(struct edge_row) uint8_t rows[];
};

/* A zeroed table is empty. A row is named by its slot, which never changes. */
struct edge_table {
    ARRAY(struct edge_page *) pages;
    ARRAY(uint32_t) vacant[EDGE_ROW_WIDTHS];
    size_t row_count;
    size_t disk_count; /* Over all rows. */
    uint64_t change_count;
};

/* Returns the slot. The count of disks is taken from `copies`. */
uint32_t edge_table_add(struct edge_table *table, struct edge_facts facts,
                        const struct copies *copies);

/* The disks stay as they are. */
void edge_table_update(struct edge_table *table, uint32_t slot, struct edge_facts facts);

void edge_table_remove(struct edge_table *table, uint32_t slot);

/* A copy that is only to be read. Either may be freed first, and on any thread. */
struct edge_table edge_table_share(const struct edge_table *table);

void edge_table_free(struct edge_table *table);

struct copies edge_row_copies(const struct edge_row *row);

static inline uint32_t edge_table_slot_count(const struct edge_table *table)
{
    return (uint32_t)table->pages.count * EDGE_PAGE_ROWS;
}

/* NULL if it is vacant. The row lasts until the table next changes. */
static inline const struct edge_row *edge_table_row(const struct edge_table *table, uint32_t slot)
{
    const struct edge_page *page = table->pages.items[slot / EDGE_PAGE_ROWS];
    const struct edge_row *row =
        (const void *)(page->rows + (size_t)(slot % EDGE_PAGE_ROWS) * page->row_size);
    return row->facts.block_count > 0 ? row : NULL;
}

/* Declares `row`, and its slot as `row_slot`. A `break` does not end this loop. */
/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define EDGE_TABLE_EACH(row, table)                                                                \
    for (uint32_t row##_slot = 0; row##_slot < edge_table_slot_count(table); row##_slot++)         \
        for (const struct edge_row *row = edge_table_row(table, row##_slot); row != NULL;          \
             row = NULL)
/* NOLINTEND(bugprone-macro-parentheses) */
