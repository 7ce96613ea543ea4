#pragma once

/* The path of a file in memory that holds `text`. It lasts until the next call. */
const char *file_holding(const char *text);
