/* A simulation as one web page, with no script and nothing to fetch.
 *
 *   page.c      its frame and style       timeline.h  the run, reduced to columns
 *   sections.h  what it says              plot.h      drawing those, on axes.h
 *   page_file.h saving it                 html.h      text and numbers
 */
#pragma once

#include "namenode/offline/report/sections.h"

void page_write(FILE *out, const struct page *page);
