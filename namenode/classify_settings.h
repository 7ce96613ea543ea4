/* The classifier's settings, for the NameNode's table and for torpor-plan's, and the I/O that turns
 * them into its options: reading a time zone and a lexicon. */
#pragma once

#include "common/clock.h"
#include "common/settings.h"
#include "namenode/energy/classify/classifier.h"

/* The texts belong to the table that fills this: settings_free(). */
struct classify_settings {
    enum classify_method method;
    enum hemisphere hemisphere;
    char *time_zone;
    char *weekend;
    double hot_rate;
    double cold_rate;
    double promoting_reads;
    uint64_t cooling_ms;
    uint64_t new_ms;
    uint64_t lead_ms;
    char *lexicon;
};

#define CLASSIFY_AT(offset, field) ((offset) + offsetof(struct classify_settings, field))

/* Rows for a table whose struct has a `struct classify_settings` at `offset`. The NameNode's prefix
 * is "classify.", and a command's is "". */
/* clang-format off */
/* NOLINTBEGIN(bugprone-macro-parentheses): the prefix is joined to each key. */
#define CLASSIFY_SETTINGS(prefix, offset)                                                          \
    {prefix "method", SETTING_CHOICE, CLASSIFY_AT(offset, method), "combined",                     \
     .choices = classify_method_names,                                                             \
     .help = "combined, agdc, k-ear, semantic, frequency, seasons or off."},                       \
    {prefix "hemisphere", SETTING_CHOICE, CLASSIFY_AT(offset, hemisphere), "north",                \
     .choices = hemisphere_names,                                                                  \
     .help = "north, where spring is March to May, or south."},                                    \
    {prefix "timezone", SETTING_TEXT, CLASSIFY_AT(offset, time_zone), "UTC",                       \
     .help = "Where days begin: a name such as Europe/Paris, or an offset such as +05:30."},       \
    {prefix "weekend", SETTING_TEXT, CLASSIFY_AT(offset, weekend), "sat,sun",                      \
     .help = "The days of the weekend."},                                                          \
    {prefix "hot", SETTING_NUMBER, CLASSIFY_AT(offset, hot_rate), "0.2",                           \
     .help = "Reads a day from which a file is hot."},                                             \
    {prefix "cold", SETTING_NUMBER, CLASSIFY_AT(offset, cold_rate), "0.02",                        \
     .help = "Reads a day up to which a file is cold, or a season is quiet."},                     \
    {prefix "promote", SETTING_NUMBER, CLASSIFY_AT(offset, promoting_reads), "3", .min = 1,        \
     .help = "Reads within a week that make a quiet file hot at once."},                           \
    {prefix "cooling", SETTING_DURATION, CLASSIFY_AT(offset, cooling_ms), "30d",                   \
     .min = DAY_MS, .max = YEAR_DAYS * DAY_MS,                                                     \
     .help = "How long a file that was in use must lie unread before it is cold."},                \
    {prefix "new", SETTING_DURATION, CLASSIFY_AT(offset, new_ms), "30d",                           \
     .min = DAY_MS, .max = YEAR_DAYS * DAY_MS,                                                     \
     .help = "How long a file is watched before its own history can make it cold."},               \
    {prefix "lead", SETTING_DURATION, CLASSIFY_AT(offset, lead_ms), "3d", .max = 28 * DAY_MS,      \
     .help = "How long before its season a file stops being quiet."},                              \
    {prefix "lexicon", SETTING_PATH, CLASSIFY_AT(offset, lexicon), NULL,                           \
     .help = "A lexicon from torpor-plan lexicon, in place of the English one."}
/* NOLINTEND(bugprone-macro-parentheses) */
/* clang-format on */

/* Checks the settings and fills in `options`; times are rounded up to whole days. After a success,
 * call classify_options_close() once every classifier that was made from them is freed.
 *
 * A zone's name is looked up by setting TZ for a moment, so call this before starting threads. */
int classify_options_open(struct classifier_options *options,
                          const struct classify_settings *settings, struct error *err);
void classify_options_close(struct classifier_options *options);

/* What the default settings give. It does no I/O, and needs no closing. */
struct classifier_options classify_default_options(void);
