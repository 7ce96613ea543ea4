/* Gives each file its class, from AGDC, K-ear and the words of its name: docs/classes.md. It does
 * no I/O and reads no clock, and the same seed and calls give the same answers. For one thread.
 *
 * Once a day:
 *
 *     classifier_begin(today)
 *     classifier_study(file)    for each file, in any order, a slice at a time
 *     classifier_train()        tens of milliseconds at most
 *     classifier_judge(file)    for each file
 *
 * Studying and judging take a few microseconds a file, and memory does not grow with the files.
 * Files may come, go and be read meanwhile. Judge at any other time too, even before the first pass
 * or in the middle of one: a file that was just created, or a quiet one that was just read, which
 * is how it is promoted at once. Judging uses what the last finished training learned. Nothing in a
 * classifier needs storing: one pass rebuilds it. */
#pragma once

#include "namenode/energy/classify/verdict.h"

struct classifier;

/* Copies the options. Release it with classifier_free(), which takes NULL too. */
struct classifier *classifier_new(const struct classifier_options *options, uint64_t seed);
void classifier_free(struct classifier *classifier);

/* Its own copy, with the calendar. */
const struct classifier_options *classifier_options(const struct classifier *classifier);
void classifier_set_lead(struct classifier *classifier, int32_t lead_days);

/* Starts a pass, and drops one that was not finished. */
void classifier_begin(struct classifier *classifier, int32_t today);
void classifier_study(struct classifier *classifier, const struct file_facts *file);
void classifier_train(struct classifier *classifier);

/* Reads on `today` count, though the day is not over. */
struct verdict classifier_judge(const struct classifier *classifier, const struct file_facts *file,
                                int32_t today);

/* Judges likewise, and writes the evidence as a few lines for people, each ending in a newline.
 * Whatever it quotes from names is escaped. */
struct verdict classifier_explain(const struct classifier *classifier,
                                  const struct file_facts *file, int32_t today,
                                  char text[CLASSIFIER_EXPLANATION_SIZE]);
