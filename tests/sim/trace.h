/* What the simulation prints: the trace of one seed, violations, and counts over all seeds. None of
 * it draws a random number, so tracing a seed does not change it. */
#pragma once

#include <protobuf-c/protobuf-c.h>
#include <stdbool.h>
#include <stdint.h>

#include "common/error.h"

struct sim;

void trace_enable(void);

/* Names the run that the next lines belong to. */
void trace_follow(const struct sim *sim, uint64_t seed);

void trace(const char *format, ...) PRINTF_LIKE(1);

/* Counts `what`, which must outlive the program's last run, under a heading. */
void tally(const char *heading, const char *what);

/* Counts it, and traces it with whom it befell. */
void note(const char *heading, const char *what, const char *whom);

/* Likewise for a Report or a Command. */
void note_message(const char *heading, const char *host, const ProtobufCMessage *message);

/* Ends the run as failed. Only the first is printed. */
void violation(struct sim *sim, const char *format, ...) PRINTF_LIKE(2);

/* Prints the counts, and frees them. */
void tally_print(void);
