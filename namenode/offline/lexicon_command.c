/* torpor-plan lexicon */
#include <math.h>
#include <string.h>
#include <sys/stat.h>

#include "common/file.h"
#include "common/text.h"
#include "namenode/energy/classify/name_words.h"
#include "namenode/offline/command.h"
#include "namenode/offline/lexicon_draft.h"

struct options {
    setting_paths more_files;
    char *output;
    char *credit;
    char *anchors[SEASON_COUNT];
    uint32_t max_words;
    double low;
    double high;
    double margin;
};

#define AT(field) offsetof(struct options, field)

/* clang-format off */
/* The anchors come first, in the order of enum season. */
static const struct setting option_table[] = {
    {"neutral", SETTING_TEXT, AT(anchors[SEASON_NONE]),
     "red,green,blue,yellow,pink,purple,white,orange,brown,year,month,day,week,monday,saturday,"
     "early,weather,season,tree,food,coffee,fruit,clothing,party,wedding,sport,water,home,travel,"
     "country,activity,animal,light,music,photo,data,hot,warm,cold,temp",
     .help = "Words that have no season, though they keep company with some that do."},
    {"spring", SETTING_TEXT, AT(anchors[SEASON_SPRING]),
     "spring,springtime,march,april,may,blossom,bloom,easter,passover,tulips,daffodils,seedlings,"
     "sowing,pollen,nest,lamb,vernal,thaw,buds,crocus,planting,allergies,butterfly,chicks,robin,"
     "kite,rain,pruning,greenery,cherry,peas,bees",
     .help = "Anchors: words that stand for spring, in the language of the vectors."},
    {"summer", SETTING_TEXT, AT(anchors[SEASON_SUMMER]),
     "summer,summertime,june,july,august,beach,sunshine,swimming,sunburn,heatwave,camping,"
     "barbecue,watermelon,surfing,sandals,vacation,lemonade,sweltering,humid,drought,thunderstorm,"
     "tropical,melon,shorts,sunglasses,picnic,sailing,fireflies,tan,sweat,lifeguard,sunflower",
     .help = "Likewise for summer."},
    {"autumn", SETTING_TEXT, AT(anchors[SEASON_AUTUMN]),
     "autumn,autumnal,fall,september,october,november,harvest,foliage,halloween,thanksgiving,"
     "pumpkins,acorns,cider,apples,chestnuts,spooky,leaves,maple,orchard,pear,walnut,wheat,hay,"
     "gourd,turkey,haunted,squirrel,persimmon,pheasant,vampire,aster,barley",
     .help = "Likewise for autumn."},
    {"winter", SETTING_TEXT, AT(anchors[SEASON_WINTER]),
     "winter,wintry,december,january,february,snow,frost,christmas,yuletide,skiing,ice,sledding,"
     "mittens,santa,freezing,snowman,coat,scarf,gloves,boots,blanket,furnace,stove,chimney,shiver,"
     "influenza,reindeer,mistletoe,hockey,polar,avalanche,soup",
     .help = "Likewise for winter."},
    {"low", SETTING_NUMBER, AT(low), "0.18",
     .help = "The first layer leaves out a word that is this similar to no season.", .max = 1},
    {"high", SETTING_NUMBER, AT(high), "0.2",
     .help = "The second layer wants this similarity of a name's best season,", .max = 1},
    {"margin", SETTING_NUMBER, AT(margin), "0.02",
     .help = "and this lead over the runner-up.", .max = 1},
    {"words", SETTING_COUNT, AT(max_words), "200000",
     .help = "How many words to take from the top of each file, where the commonest are.",
     .min = 1},
    {"credit", SETTING_TEXT, AT(credit), NULL,
     .help = "A comment for the lexicon's head, such as whose vectors these are."},
    {"output", SETTING_TEXT, AT(output), NULL,
     .help = "The file to write, all at once or not at all. By default standard output."},
    {0},
};
/* clang-format on */

static const struct setting more_files[] = {
    {"file", SETTING_PATHS, AT(more_files), .initial = NULL}, {0}};

static int16_t scaled(double similarity)
{
    return (int16_t)lround(similarity * LEXICON_SCALE);
}

static int add_anchors(struct lexicon *anchors, enum season season, const char *list,
                       struct error *err)
{
    int16_t similarities[LEXICON_SEASONS] = {0};
    if (season != SEASON_NONE)
        similarities[season - SEASON_SPRING] = LEXICON_SCALE;
    const char *end = list + strlen(list);
    struct name_word word;
    while (name_words_next(&list, end, &word)) {
        if (word.size == 0 || word.size >= LEXICON_WORD_SIZE)
            return error_set(err, ERR_INVALID, "--%s: a word may have %d bytes at most",
                             option_table[season].key, LEXICON_WORD_SIZE - 1);
        const struct lexicon_entry *earlier = lexicon_find(anchors, word.text, word.size);
        enum season other = earlier != NULL ? lexicon_entry_season(earlier) : season;
        if (other != season && season != SEASON_NONE)
            return error_set(err, ERR_INVALID, "'%s' is in both --%s and --%s", word.text,
                             option_table[other].key, option_table[season].key);
        (void)lexicon_add(anchors, word.text, similarities); /* A repeat is harmless. */
    }
    return 0;
}

/* A season's anchor overrules a neutral word, so those go last. */
static int parse_anchors(const struct options *options, struct lexicon *anchors, struct error *err)
{
    for (enum season season = SEASON_SPRING; season < SEASON_COUNT; season++) {
        int rv = add_anchors(anchors, season, options->anchors[season], err);
        if (rv != 0)
            return rv;
    }
    return add_anchors(anchors, SEASON_NONE, options->anchors[SEASON_NONE], err);
}

static int check_anchors(const char *path, const struct corpus *corpus,
                         const struct lexicon *anchors, struct error *err)
{
    size_t counts[SEASON_COUNT] = {0};
    ARRAY_EACH (word, &corpus->words.names) {
        const struct lexicon_entry *anchor = lexicon_find(anchors, *word, strlen(*word));
        if (anchor != NULL)
            counts[lexicon_entry_season(anchor)]++;
    }
    for (enum season season = SEASON_SPRING; season < SEASON_COUNT; season++) {
        if (counts[season] == 0)
            return error_set(err, ERR_INVALID,
                             "%s: it has none of the words of --%s; give some in its language",
                             path, option_table[season].key);
    }
    return 0;
}

static int add_file(struct lexicon_draft *draft, const char *path, size_t max_words,
                    const struct lexicon *anchors, struct error *err)
{
    struct corpus corpus;
    int rv = corpus_read(path, max_words, anchors, &corpus, err);
    if (rv == 0)
        rv = check_anchors(path, &corpus, anchors, err);
    if (rv == 0)
        lexicon_draft_add(draft, &corpus, anchors);
    corpus_free(&corpus);
    return rv;
}

static void append_comment(struct buffer *comments, const char *label, const char *text)
{
    char shown[ERROR_MESSAGE_SIZE];
    text_escape(shown, sizeof shown, text, strlen(text));
    const char *parts[] = {"# ", label, ": ", shown, "\n"};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        buffer_append(comments, parts[i], strlen(parts[i]));
}

/* What it takes to make the same lexicon again. Directories would only tell of this machine. */
static void describe(const struct options *options, const char *file, struct buffer *comments)
{
    if (options->credit != NULL)
        append_comment(comments, "credit", options->credit);
    append_comment(comments, "made by torpor-plan lexicon from", basename(file));
    ARRAY_EACH (path, &options->more_files)
        append_comment(comments, "and from", basename(*path));
    for (enum season season = SEASON_NONE; season < SEASON_COUNT; season++)
        append_comment(comments, option_table[season].key, options->anchors[season]);
}

static int write_lexicon(const struct options *options, const char *file,
                         const struct lexicon *lexicon, struct error *err)
{
    struct buffer comments = {0};
    struct buffer text = {0};
    describe(options, file, &comments);
    lexicon_format(lexicon, buffer_slice(&comments), &text);
    if (comments.failed || text.failed)
        out_of_memory();
    int rv = 0;
    if (options->output == NULL || strcmp(options->output, "-") == 0)
        (void)fwrite(text.data, 1, text.size, stdout); /* command.c reports a failure. */
    else
        rv = file_publish(options->output, text.data, text.size, 0666, err);
    buffer_free(&comments);
    buffer_free(&text);
    return rv;
}

static int check_options(const struct options *options, struct error *err)
{
    if (options->low > options->high)
        return error_set(err, ERR_INVALID, "--low, %g, is above --high, %g", options->low,
                         options->high);
    /* Renaming over a device or a link would replace it, not write through it. */
    struct stat status;
    if (options->output != NULL && lstat(options->output, &status) == 0 && !S_ISREG(status.st_mode))
        return error_set(err, ERR_INVALID, "cannot write %s: it is not a plain file",
                         options->output);
    return 0;
}

static int run(void *values, const char *file, struct error *err)
{
    const struct options *options = values;
    struct lexicon_thresholds thresholds = {scaled(options->low), scaled(options->high),
                                            scaled(options->margin)};
    struct lexicon *anchors = lexicon_new(thresholds);
    struct lexicon_draft draft = {0};
    int rv = check_options(options, err);
    if (rv == 0)
        rv = parse_anchors(options, anchors, err);
    if (rv == 0)
        rv = add_file(&draft, file, options->max_words, anchors, err);
    for (size_t i = 0; rv == 0 && i < options->more_files.count; i++)
        rv = add_file(&draft, options->more_files.items[i], options->max_words, anchors, err);
    if (rv == 0) {
        struct lexicon *lexicon = lexicon_draft_finish(&draft, anchors, thresholds);
        rv = write_lexicon(options, file, lexicon, err);
        lexicon_free(lexicon);
    }
    lexicon_draft_free(&draft);
    lexicon_free(anchors);
    return rv;
}

const struct command lexicon_command = {
    .name = "lexicon",
    .usage = "FILE... [--output FILE] [--spring WORDS] [--summer WORDS]...",
    .summary = "compile word vectors into a lexicon, which tells a name's season",
    .description = "Reads word2vec, GloVe or fastText text files, and writes the words that are "
                   "near a season.\n"
                   "Similarities run from 0 to 1, and are averaged over the files. For a language "
                   "other than\n"
                   "English, give each season's anchors, parted by commas.",
    .options = option_table,
    .options_size = sizeof(struct options),
    .defaults = &(struct options){.output = NULL},
    .takes_file = true,
    .more_files = more_files,
    .run = run,
};
