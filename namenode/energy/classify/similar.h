/* AGDC's search for the old file that is most like a new one, by the words of its name and of its
 * keywords, and by its directory. The index holds a bounded sample, with one file for each family:
 * the files of one directory whose names differ only in their digits. */
#pragma once

#include "namenode/energy/classify/verdict.h"

enum {
    EXEMPLAR_PATH_SIZE = 96
};

struct exemplar {
    struct verdict verdict;
    char path[EXEMPLAR_PATH_SIZE]; /* Its end, if it is longer. */
};

struct similar_index;

/* Release it with free(). */
struct similar_index *similar_new(void);
void similar_clear(struct similar_index *index);

/* Gives the place for the file's verdict, which the caller must fill in, or NULL if the file is not
 * wanted. */
struct verdict *similar_offer(struct similar_index *index, const struct file_facts *file);

/* Makes the files that were offered ready to be found. */
void similar_finish(struct similar_index *index);

/* NULL if none is alike enough. It belongs to the index. `likeness` is from 0 to 1. */
const struct exemplar *similar_find(const struct similar_index *index,
                                    const struct file_facts *file, double *likeness);
