/* Text and numbers for a web page. Here and in all of report/, a failed write is left for the
 * caller to find with ferror(). */
#pragma once

#include <stdint.h>
#include <stdio.h>

#include "common/units.h"

/* Any bytes, as text. Control characters and malformed UTF-8 are shown as \xNN. */
void html_write_text(FILE *out, const char *text);

/* Likewise, in quotes if a shell would need them. */
void html_write_shell_word(FILE *out, const char *word);

/* "12,345.60". What rounds to nothing has no sign. */
struct units_text html_fixed(double number, int decimals);

/* "12,346", "12.3", "0.123": three digits or more, and at most four decimals. */
struct units_text html_amount(double number);

/* "12,346", "12.30". */
struct units_text html_money(double amount);

/* "68.2%" for 0.682. A small part that is not 0 is never shown as 0. */
struct units_text html_percent(double part);

/* "62 days", "1.5 hours". */
struct units_text html_duration(uint64_t ms);
