/* How often the English lexicon is right, how often it takes a name for seasonal, and how fast.
 *
 * Each argument is a file with a header. A .tsv has a language, a word and its label on each line,
 * and a .csv an id and a name. */
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "common/array.h"
#include "common/lines.h"
#include "namenode/energy/classify/semantics.h"

enum {
    TIMED_PATHS = 1000000,
    PATH_SIZE = 160,
};

static const char *const labels[SEASON_COUNT] = {"none", "spring", "summer", "autumn", "winter"};

struct share {
    size_t count;
    size_t total;
};

struct score {
    struct share right;
    struct share right_unaided;
    struct share wrong_season; /* Of the words that have one. */
    struct share false_alarms;
};

static void tally(struct share *share, bool counts)
{
    share->count += counts;
    share->total++;
}

static void print_share(const char *name, struct share share)
{
    if (share.total > 0)
        printf("  %-32s %5zu of %5zu  %5.1f%%\n", name, share.count, share.total,
               100.0 * (double)share.count / (double)share.total);
}

/* An anchor or a lookalike, whose answer was given and not found. */
static bool is_listed_outright(const char *word)
{
    const struct lexicon_entry *entry = lexicon_find(lexicon_english(), word, strlen(word));
    for (size_t i = 0; entry != NULL && i < LEXICON_SEASONS; i++) {
        if (entry->similarities[i] % LEXICON_SCALE != 0)
            return false;
    }
    return entry != NULL;
}

static void score_word(char *line, struct score *score)
{
    const char *language = lines_take_word(&line);
    const char *word = lines_take_word(&line);
    const char *label = lines_take_word(&line);
    if (label == NULL || strcmp(language, "en") != 0)
        return;
    enum season season = semantics_judge(lexicon_english(), word, NULL).season;
    bool is_right = strcmp(label, labels[season]) == 0;
    tally(&score->right, is_right);
    if (!is_listed_outright(word))
        tally(&score->right_unaided, is_right);
    if (strcmp(label, labels[SEASON_NONE]) == 0)
        tally(&score->false_alarms, !is_right);
    else
        tally(&score->wrong_season, !is_right && season != SEASON_NONE);
}

static int score_file(const char *path, struct error *err)
{
    struct lines lines;
    int rv = lines_open(&lines, path, err);
    if (rv != 0)
        return rv;
    struct score score = {0};
    struct share seasonal_names = {0};
    char *line;
    while ((rv = lines_next(&lines, &line, err)) == 0 && line != NULL) {
        const char *name = strchr(line, ',');
        if (name == NULL)
            score_word(line, &score);
        else if (lines.number > 1)
            tally(&seasonal_names,
                  semantics_judge(lexicon_english(), name, NULL).season != SEASON_NONE);
    }
    lines_close(&lines);
    printf("%s\n", basename(path));
    print_share("right", score.right);
    print_share("right, anchors left out", score.right_unaided);
    print_share("given the wrong season", score.wrong_season);
    print_share("given a season, having none", score.false_alarms);
    print_share("names given a season", seasonal_names);
    return rv;
}

static void time_paths(const char *kind, const char *const *words, size_t word_count)
{
    char(*paths)[PATH_SIZE] = must_calloc(TIMED_PATHS, PATH_SIZE);
    for (size_t i = 0; i < TIMED_PATHS; i++)
        snprintf(paths[i], PATH_SIZE, "/user/hive/warehouse/%s/dt=2024-%zu/%s/part-%zu.parquet",
                 words[i % word_count], i % 12, words[i / word_count % word_count], i);
    size_t seasonal_count = 0;
    clock_t start = clock();
    for (size_t i = 0; i < TIMED_PATHS; i++)
        seasonal_count += semantics_judge(lexicon_english(), paths[i], NULL).season != SEASON_NONE;
    printf("%d %s paths, %zu of them seasonal: %.2f s of processor time\n", TIMED_PATHS, kind,
           seasonal_count, (double)(clock() - start) / CLOCKS_PER_SEC);
    free(paths);
}

int main(int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        struct error err;
        if (score_file(argv[i], &err) != 0) {
            fprintf(stderr, "semantics: %s\n", err.message);
            return EXIT_FAILURE;
        }
    }
    const char *const english[] = {"clickStream", "SkiResorts", "customer_orders", "audit-logs"};
    const char *const foreign[] = {"滑雪场的照片", "Größenänderung", "счета_клиентов",
                                   "数据库备份"};
    time_paths("English", english, COUNT_OF(english));
    time_paths("mixed-script", foreign, COUNT_OF(foreign));
    return EXIT_SUCCESS;
}
