/* Saving the page. It is written in place, so that the path may be a link, a pipe or a device. */
#pragma once

#include "namenode/offline/report/page.h"

/* Finds a bad path before a long run, and touches nothing. The path must not lead to one of the
 * `inputs`, of which any may be NULL. */
int page_file_check(const char *path, const char *const *inputs, size_t input_count,
                    struct error *err);

int page_file_save(const char *path, const struct page *page, struct error *err);
