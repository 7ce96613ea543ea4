#include "namenode/energy/edge_table.h"

#include <string.h>

/* Nearly every row is of the first width: three copies, and a fourth during a move. */
static const uint32_t widths[EDGE_ROW_WIDTHS] = {4, 8, COPIES_MAX};

static size_t width_for(uint32_t disk_count)
{
    size_t width = 0;
    while (width + 1 < EDGE_ROW_WIDTHS && widths[width] < disk_count)
        width++;
    return width;
}

static size_t page_size(uint32_t row_size)
{
    return sizeof(struct edge_page) + (size_t)EDGE_PAGE_ROWS * row_size;
}

static struct edge_page *new_page(uint32_t row_size)
{
    struct edge_page *page = must_calloc(1, page_size(row_size));
    atomic_init(&page->references, 1);
    page->row_size = row_size;
    return page;
}

static void release(struct edge_page *page)
{
    if (atomic_fetch_sub(&page->references, 1) == 1)
        free(page);
}

static struct edge_row *row_to_change(struct edge_table *table, uint32_t slot)
{
    table->change_count++;
    struct edge_page **page = &table->pages.items[slot / EDGE_PAGE_ROWS];
    if (atomic_load(&(*page)->references) > 1) {
        struct edge_page *shared = *page;
        *page = new_page(shared->row_size);
        memcpy((*page)->rows, shared->rows, (size_t)EDGE_PAGE_ROWS * shared->row_size);
        release(shared);
    }
    return (void *)((*page)->rows + (size_t)(slot % EDGE_PAGE_ROWS) * (*page)->row_size);
}

static uint32_t take_vacant(struct edge_table *table, size_t width)
{
    if (table->vacant[width].count == 0) {
        uint32_t first = edge_table_slot_count(table);
        size_t row_size = sizeof(struct edge_row) + widths[width] * sizeof(uint32_t);
        ARRAY_PUSH(&table->pages, new_page((uint32_t)row_size));
        for (uint32_t row = EDGE_PAGE_ROWS; row-- > 0;)
            ARRAY_PUSH(&table->vacant[width], first + row);
    }
    return table->vacant[width].items[--table->vacant[width].count];
}

uint32_t edge_table_add(struct edge_table *table, struct edge_facts facts,
                        const struct copies *copies)
{
    uint32_t slot = take_vacant(table, width_for(copies->count));
    struct edge_row *row = row_to_change(table, slot);
    row->facts = facts;
    row->facts.disk_count = (uint8_t)copies->count;
    memcpy(row->disks, copies->disks, copies->count * sizeof *copies->disks);
    table->row_count++;
    table->disk_count += copies->count;
    return slot;
}

void edge_table_update(struct edge_table *table, uint32_t slot, struct edge_facts facts)
{
    struct edge_row *row = row_to_change(table, slot);
    facts.disk_count = row->facts.disk_count;
    row->facts = facts;
}

void edge_table_remove(struct edge_table *table, uint32_t slot)
{
    struct edge_row *row = row_to_change(table, slot);
    table->row_count--;
    table->disk_count -= row->facts.disk_count;
    ARRAY_PUSH(&table->vacant[width_for(row->facts.disk_count)], slot);
    row->facts = (struct edge_facts){0};
}

struct edge_table edge_table_share(const struct edge_table *table)
{
    struct edge_table copy = {
        .row_count = table->row_count,
        .disk_count = table->disk_count,
    };
    ARRAY_EACH (page, &table->pages) {
        atomic_fetch_add(&(*page)->references, 1);
        ARRAY_PUSH(&copy.pages, *page);
    }
    return copy;
}

void edge_table_free(struct edge_table *table)
{
    ARRAY_EACH (page, &table->pages)
        release(*page);
    ARRAY_FREE(&table->pages);
    for (size_t width = 0; width < EDGE_ROW_WIDTHS; width++)
        ARRAY_FREE(&table->vacant[width]);
    *table = (struct edge_table){0};
}

struct copies edge_row_copies(const struct edge_row *row)
{
    struct copies copies = {.count = row->facts.disk_count};
    memcpy(copies.disks, row->disks, copies.count * sizeof *copies.disks);
    return copies;
}
