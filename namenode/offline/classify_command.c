/* torpor-plan classify */
#include <string.h>

#include "common/json.h"
#include "common/text.h"
#include "namenode/classify_settings.h"
#include "namenode/offline/command.h"
#include "namenode/offline/input/daily_read.h"

enum {
    SHOWN_NAME_SIZE = 4096
};

struct options {
    struct classify_settings settings;
    struct daily_options daily;
    bool names;
    bool explain;
    bool json;
};

#define AT(field) offsetof(struct options, field)

/* clang-format off */
static const struct setting option_table[] = {
    {"names", SETTING_BOOL, AT(names), "false", .help = "FILE holds names alone, one on each line."},
    {"explain", SETTING_BOOL, AT(explain), "false", .help = "Give the evidence for each file."},
    {"logarithms", SETTING_BOOL, AT(daily.has_logarithms), "false",
     .help = "FILE holds the natural logarithms of the counts."},
    CLASSIFY_SETTINGS("", AT(settings)),
    DATES_OPTION(AT(daily.dates)),
    DECIMAL_OPTION(AT(daily.decimal)),
    JSON_OPTION(AT(json)),
    {0},
};
/* clang-format on */

struct directory {
    struct usage usage;
    uint32_t file_count;
};

struct file {
    struct usage usage;
    struct directory *directory; /* NULL if its name has none. */
};

/* What a NameNode would hold after the same reads. */
struct store {
    const struct daily *daily;
    size_t file_count;
    struct file *files;
    struct directory *directories;
};

static void find_directories(struct store *store)
{
    struct name_table paths = {0};
    for (size_t i = 0; i < store->file_count; i++) {
        char *path = must_strdup(store->daily->files.names.items[i]);
        char *slash = strrchr(path, '/');
        if (slash != NULL) {
            *slash = '\0';
            store->files[i].directory = &store->directories[name_table_number(&paths, path)];
            store->files[i].directory->file_count++;
        }
        free(path);
    }
    name_table_free(&paths);
}

static struct store fill_store(const struct daily *daily)
{
    struct store store = {daily, .file_count = daily->files.names.count};
    store.files = must_calloc(store.file_count, sizeof *store.files);
    store.directories = must_calloc(store.file_count, sizeof *store.directories);
    find_directories(&store);
    ARRAY_EACH (count, &daily->counts) {
        struct file *file = &store.files[count->file];
        usage_add(&file->usage, count->day, count->reads);
        if (file->directory != NULL)
            usage_add(&file->directory->usage, count->day, count->reads);
    }
    return store;
}

static struct file_facts facts_of(const struct store *store, size_t number)
{
    const struct file *file = &store->files[number];
    return (struct file_facts){
        .path = store->daily->files.names.items[number],
        .created_day = store->daily->created_days.items[number],
        .history_day = store->daily->first_day,
        .usage = &file->usage,
        .directory_usage = file->directory != NULL ? &file->directory->usage : NULL,
        .directory_files = file->directory != NULL ? file->directory->file_count : 0,
    };
}

/* JSON holds only UTF-8. */
static json_t *name_json(const char *name)
{
    char shown[SHOWN_NAME_SIZE];
    bool is_valid = text_is_utf8(name, strlen(name));
    return json_string(is_valid ? name : text_escape(shown, sizeof shown, name, strlen(name)));
}

static json_t *file_json(const char *name, const struct verdict *verdict, const char *evidence)
{
    json_t *sources =
        json_pack("{s:s, s:s, s:s}", "temperature", class_source_names[verdict->temperature_source],
                  "season", class_source_names[verdict->season_source], "tide",
                  class_source_names[verdict->tide_source]);
    return json_pack("{s:o, s:s, s:s, s:s, s:b, s:o?, s:o, s:s*}", "name", name_json(name),
                     "temperature", temperature_names[verdict->class.temperature], "season",
                     season_names[verdict->class.season], "tide", tide_names[verdict->class.tide],
                     "quiet", verdict->is_quiet, "expected_rate", json_real(verdict->expected_rate),
                     "sources", sources, "evidence", evidence);
}

static void print_row(const char *temperature, const char *season, const char *tide,
                      const char *quiet, const char *name)
{
    char shown[SHOWN_NAME_SIZE];
    printf("%-11s  %-6s  %-7s  %-5s  %s\n", temperature, season, tide, quiet,
           text_escape(shown, sizeof shown, name, strlen(name)));
}

static void print_file(const char *name, const struct verdict *verdict, const char *evidence)
{
    print_row(temperature_names[verdict->class.temperature], season_names[verdict->class.season],
              tide_names[verdict->class.tide], verdict->is_quiet ? "yes" : "no", name);
    while (evidence != NULL && *evidence != '\0') {
        size_t size = strcspn(evidence, "\n");
        printf("    %.*s\n", (int)size, evidence);
        evidence += size + (evidence[size] == '\n');
    }
}

static void report(const struct options *options, const struct store *store,
                   const struct classifier *classifier)
{
    const struct daily *daily = store->daily;
    json_t *files = options->json ? must_have(json_array()) : NULL;
    if (files == NULL)
        print_row("Temperature", "Season", "Tide", "Quiet", "Name");
    for (size_t i = 0; i < MAX(daily->rows.count, store->file_count); i++) {
        struct file_facts facts = facts_of(store, daily->rows.count > 0 ? daily->rows.items[i] : i);
        char text[CLASSIFIER_EXPLANATION_SIZE];
        const char *evidence = options->explain ? text : NULL;
        struct verdict verdict = options->explain
                                     ? classifier_explain(classifier, &facts, daily->last_day, text)
                                     : classifier_judge(classifier, &facts, daily->last_day);
        if (files == NULL)
            print_file(facts.path, &verdict, evidence);
        else
            json_append(files, file_json(facts.path, &verdict, evidence));
    }
    if (files != NULL)
        command_print_json(json_pack("{s:o}", "files", files));
}

static void classify(const struct options *options, const struct daily *daily,
                     const struct classifier_options *classifier_options)
{
    struct store store = fill_store(daily);
    struct classifier *classifier = classifier_new(classifier_options, 0);
    classifier_begin(classifier, daily->last_day);
    for (size_t i = 0; i < store.file_count; i++) {
        struct file_facts facts = facts_of(&store, i);
        classifier_study(classifier, &facts);
    }
    classifier_train(classifier);
    report(options, &store, classifier);
    classifier_free(classifier);
    free(store.files);
    free(store.directories);
}

static int run(void *values, const char *file, struct error *err)
{
    const struct options *options = values;
    struct classifier_options classifier_options;
    int rv = classify_options_open(&classifier_options, &options->settings, err);
    if (rv != 0)
        return rv;
    struct daily_options daily_options = options->daily;
    daily_options.calendar = &classifier_options.calendar;
    struct daily daily;
    rv = options->names ? daily_read_names(file, &daily, err)
                        : daily_read(file, &daily_options, &daily, err);
    if (rv == 0)
        classify(options, &daily, &classifier_options);
    daily_free(&daily);
    classify_options_close(&classifier_options);
    return rv;
}

const struct command classify_command = {
    .name = "classify",
    .usage = "[--names] FILE [--explain] [--json]",
    .summary = "give each file its temperature, season and tide",
    .description =
        "Runs the NameNode's classifier, as on the last day of FILE. That is a CSV file with a "
        "name\nand then a column of reads for each date; or one with a date and counts on each "
        "row; or\na trace: requests in CSV, SWIM jobs or an HDFS audit log.",
    .options = option_table,
    .options_size = sizeof(struct options),
    .defaults = &(struct options){.json = false},
    .takes_file = true,
    .run = run,
};
