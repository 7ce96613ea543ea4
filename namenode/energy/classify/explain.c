/* A verdict's evidence, in words. */
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "common/text.h"
#include "common/units.h"
#include "namenode/energy/classify/judge.h"

static void say(char *text, const char *format, ...) PRINTF_LIKE(2);

static void say(char *text, const char *format, ...)
{
    size_t used = strlen(text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text + used, CLASSIFIER_EXPLANATION_SIZE - used, format, arguments);
    va_end(arguments);
}

static struct units_text days_text(int32_t days)
{
    return units_count((uint64_t)days, "day", "days");
}

/* Fractions of a read matter only while there are few. */
static struct units_text amount_text(double amount)
{
    struct units_text out;
    snprintf(out.text, sizeof out.text, amount >= 10 && amount < 1e15 ? "%.0f" : "%.2g", amount);
    return out;
}

static void say_part(char *text, const char *part, const char *value, enum class_source source)
{
    static const char *const reasons[] = {
        [SOURCE_NONE] = "as nothing tells",     [SOURCE_PIN] = "by an operator's pin",
        [SOURCE_HISTORY] = "by its reads",      [SOURCE_DIRECTORY] = "by its directory's reads",
        [SOURCE_SIMILAR] = "by a similar file", [SOURCE_NAME] = "by its name",
    };
    say(text, "%s: %s, %s.\n", part, value, reasons[source]);
}

static void say_record(char *text, const char *whose, const struct record *record)
{
    const struct watch *watch = &record->watch;
    if (watch->reads == 0) {
        say(text, "%s: none in %s.\n", whose, days_text(watch_days(watch)).text);
        return;
    }
    say(text, "%s: %s in %s (%s a day), and %s in the last week.\n", whose,
        amount_text(watch->reads).text, days_text(watch_days(watch)).text,
        amount_text(watch->reads / watch_days(watch)).text,
        amount_text(watch_recent_reads(watch, WEEK_DAYS)).text);

    if (record->season.is_known) {
        say(text, "  With a trend of %+lld%% a year taken out:",
            llround(100 * (record->season.yearly_growth - 1)));
        for (int season = 0; season < YEAR_SEASONS; season++) {
            say(text, "%s %s %.0f%%", season > 0 ? "," : "", season_names[SEASON_SPRING + season],
                100 * record->season.shares[season]);
        }
        say(text, "%s.\n", record->season.is_clear ? "" : "; no clear pattern");
    }
    const struct tide_shape *tide = &record->tide;
    if (tide->is_known) {
        say(text, "  Over %.0f weeks the weekend had %.0f%% of the reads, ", tide->weeks,
            100 * tide->reads);
        say(text, "%.0f%% of the peaks and %.0f%% of the valleys%s.\n", 100 * tide->peaks,
            100 * tide->valleys, tide->is_clear ? "" : "; no clear pattern");
    }
}

static void say_guesses(char *text, const struct evidence *evidence)
{
    char shown[4 * EXEMPLAR_PATH_SIZE];
    if (evidence->exemplar != NULL) {
        const char *path = evidence->exemplar->path;
        say(text, "The most similar old file is %s, %.0f%% alike.\n",
            text_escape(shown, sizeof shown, path, strlen(path)), 100 * evidence->likeness);
    }
    const struct season_hint *hint = &evidence->hint;
    if (hint->season != SEASON_NONE) {
        say(text, "The word '%s' suggests %s, with a similarity of %.2f.\n",
            text_escape(shown, sizeof shown, hint->word, strlen(hint->word)),
            season_names[hint->season], hint->similarity);
    }
}

void evidence_describe(const struct evidence *evidence, const struct classifier_options *options,
                       char text[CLASSIFIER_EXPLANATION_SIZE])
{
    const struct verdict *verdict = &evidence->verdict;
    text[0] = '\0';
    say_part(text, "Temperature", temperature_names[verdict->class.temperature],
             verdict->temperature_source);
    say_part(text, "Season", season_names[verdict->class.season], verdict->season_source);
    say_part(text, "Tide", tide_names[verdict->class.tide], verdict->tide_source);
    say_record(text, "Reads", &evidence->own);
    if (evidence->has_directory)
        say_record(text, "Reads in its directory", &evidence->directory);
    say_guesses(text, evidence);

    if (evidence->is_new)
        say(text, "It has been watched for less than %s.\n", days_text(options->new_days).text);
    if (evidence->has_returned)
        say(text, "This week's reads are a return to use.\n");
    if (evidence->is_cooling)
        say(text, "It stays hot until it has cooled.\n");
    say(text, "It is %s", verdict->is_quiet ? "quiet" : "not quiet");
    if (verdict->expected_rate > 0)
        say(text, ", with %s reads a day expected", amount_text(verdict->expected_rate).text);
    say(text, ". The class should hold for %s.\n", days_text(verdict->holds_days).text);
}
