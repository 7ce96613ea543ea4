/* The files of a simulation.
 *
 * A trace's files have their own names, and the size of their largest request. The rest of the data
 * is filler: a few thousand files of one very large block, each standing for many real ones. Under
 * a curve all the data is filler. What is written replaces the oldest filler, so the fill holds. */
#pragma once

#include "namenode/fs/inode.h"
#include "namenode/offline/simulator/world.h"

typedef ARRAY(struct inode *) file_list;

struct stock {
    file_list traced; /* By the trace's numbers; NULL for one that is never read. */
    file_list filler; /* What a curve reads, and writes replace. */
    size_t oldest_filler;
    uint64_t filler_size;
    uint64_t name_count;
    uint64_t offloaded_bytes;
};

/* Of one copy of everything. */
double stock_data_bytes(const struct scenario *scenario);

/* The least that can hold a trace's files, and leave some filler for its writes to replace. */
double stock_needed_bytes(const struct demand_plan *demand);

uint64_t stock_filler_size(const struct scenario *scenario);

/* Makes the files, with no copies yet, so that the NameNode can lay out zones for them. */
void stock_create(struct stock *stock, struct world *world);

/* Gives the trace's files the history of its requests from number `first` up to `end_ms`, and
 * returns the number of the next. */
size_t stock_import_history(const struct stock *stock, struct world *world, size_t first,
                            uint64_t end_ms);

/* Gives every block its copies, where the NameNode would place them. */
int stock_place(struct world *world, struct error *err);

void stock_free(struct stock *stock);

/* Writes one filler block through the NameNode. Returns false if it must wait. */
bool stock_rewrite(struct stock *stock, struct world *world);
