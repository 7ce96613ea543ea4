/* The parts of the page, in their order. */
#pragma once

#include <stdio.h>

#include "namenode/offline/simulator/comparison.h"

/* It borrows all that it points to. */
struct page {
    const struct comparison *comparison;
    const char *load_name;
    uint64_t request_bytes; /* Of a trace's requests that have no size. */
    bool peak_is_chosen;    /* The load was scaled to a peak, and does not have its own sizes. */
    char *const *words;     /* The command line after the program's name, ending with NULL. */
};

void section_write_answer(FILE *out, const struct page *page);
void section_write_plots(FILE *out, const struct page *page);
void section_write_costs(FILE *out, const struct page *page);
void section_write_assumptions(FILE *out, const struct page *page);
