#include "common/settings.h"

#include <assert.h>
#include <ctype.h>
#include <errno.h>
#include <ini.h>
#include <inttypes.h>
#include <stdbool.h>
#include <string.h>
#include <strings.h>

#include "common/address.h"
#include "common/file.h"
#include "common/units.h"

enum {
    KEY_SIZE = 128,
    SUGGESTION_MAX_EDITS = 4,
};

/* Values */

static int parse_choice(const char *const *choices, const char *text, int *index, struct error *err)
{
    char listed[256] = "";
    for (int i = 0; choices[i] != NULL; i++) {
        if (strcasecmp(text, choices[i]) == 0) {
            *index = i;
            return 0;
        }
        size_t used = strlen(listed);
        snprintf(listed + used, sizeof listed - used, "%s%s", i > 0 ? ", " : "", choices[i]);
    }
    return error_set(err, ERR_INVALID, "'%s' is not one of: %s", text, listed);
}

static int parse_bool(const char *text, bool *value, struct error *err)
{
    static const char *const spellings[] = {"false", "true", "no", "yes", "off",
                                            "on",    "0",    "1",  NULL};
    int index;
    if (parse_choice(spellings, text, &index, err) != 0)
        return error_set(err, ERR_INVALID, "'%s' is neither true nor false", text);
    *value = index % 2 == 1;
    return 0;
}

static struct units_text show_bound(const struct setting *setting, uint64_t bound)
{
    if (setting->type == SETTING_SIZE)
        return units_size(bound);
    if (setting->type == SETTING_DURATION)
        return units_duration(bound);
    struct units_text out;
    snprintf(out.text, sizeof out.text, "%" PRIu64, bound);
    return out;
}

static int check_range(const struct setting *setting, const char *text, double value,
                       struct error *err)
{
    uint64_t max = setting->max == 0 && setting->type == SETTING_COUNT ? INT32_MAX : setting->max;
    if (value < (double)setting->min) {
        return error_set(err, ERR_INVALID, "%s is too little; the least is %s", text,
                         show_bound(setting, setting->min).text);
    }
    if (max != 0 && value > (double)max) {
        return error_set(err, ERR_INVALID, "%s is too much; the most is %s", text,
                         show_bound(setting, max).text);
    }
    return 0;
}

static int parse_integer(const struct setting *setting, const char *text, void *field,
                         struct error *err)
{
    uint64_t value;
    int rv;
    if (setting->type == SETTING_SIZE)
        rv = units_parse_size(text, &value, err);
    else if (setting->type == SETTING_DURATION)
        rv = units_parse_duration(text, &value, err);
    else
        rv = units_parse_count(text, &value, err);
    if (rv == 0)
        rv = check_range(setting, text, (double)value, err);
    if (rv != 0)
        return rv;

    if (setting->type == SETTING_COUNT)
        *(uint32_t *)field = (uint32_t)value;
    else
        *(uint64_t *)field = value;
    return 0;
}

static int parse_number(const struct setting *setting, const char *text, double *field,
                        struct error *err)
{
    int rv = units_parse_number(text, field, err);
    return rv != 0 ? rv : check_range(setting, text, *field, err);
}

/* `origin` is the file that holds the value, or NULL. */
static int store_text(const struct setting *setting, const char *text, const char *origin,
                      void *field, struct error *err)
{
    bool is_path = setting->type != SETTING_TEXT;
    if (is_path && text[0] == '\0')
        return error_set(err, ERR_INVALID, "the path is empty; give one, or drop the setting");

    char *copy = is_path && origin != NULL ? file_beside(origin, text) : must_strdup(text);
    if (setting->type == SETTING_PATHS) {
        ARRAY_PUSH((setting_paths *)field, copy);
    } else {
        free(*(char **)field);
        *(char **)field = copy;
    }
    return 0;
}

static int store(const struct setting *setting, void *values, const char *text, const char *origin,
                 struct error *err)
{
    void *field = (char *)values + setting->offset;
    switch (setting->type) {
    case SETTING_BOOL:
        return parse_bool(text, field, err);
    case SETTING_COUNT:
    case SETTING_SIZE:
    case SETTING_DURATION:
        return parse_integer(setting, text, field, err);
    case SETTING_NUMBER:
        return parse_number(setting, text, field, err);
    case SETTING_CHOICE:
        return parse_choice(setting->choices, text, field, err);
    case SETTING_ADDRESS:
        return address_parse(text, 0, field, err);
    default:
        return store_text(setting, text, origin, field, err);
    }
}

int settings_parse(const struct setting *setting, void *values, const char *text, struct error *err)
{
    return store(setting, values, text, NULL, err);
}

static struct units_text format_number(const struct setting *setting, const void *field)
{
    struct units_text out;
    if (setting->type == SETTING_SIZE)
        return units_exact_size(*(const uint64_t *)field);
    if (setting->type == SETTING_DURATION)
        return units_exact_duration(*(const uint64_t *)field);
    if (setting->type == SETTING_COUNT)
        snprintf(out.text, sizeof out.text, "%" PRIu32, *(const uint32_t *)field);
    else
        snprintf(out.text, sizeof out.text, "%.10g", *(const double *)field);
    return out;
}

char *settings_format(const struct setting *setting, const void *values)
{
    const void *field = (const char *)values + setting->offset;
    const setting_paths *paths = field;
    switch (setting->type) {
    case SETTING_BOOL:
        return must_strdup(*(const bool *)field ? "true" : "false");
    case SETTING_CHOICE:
        return must_strdup(setting->choices[*(const int *)field]);
    case SETTING_ADDRESS:
        return must_strdup(address_text(field).text);
    case SETTING_TEXT:
    case SETTING_PATH:
        return must_strdup(*(char *const *)field != NULL ? *(char *const *)field : "");
    case SETTING_PATHS:
        return must_strdup(paths->count > 0 ? paths->items[paths->count - 1] : "");
    case SETTING_COUNT: /* No such value can be typed, so it marks a default. */
        return must_strdup(
            *(const uint32_t *)field > INT32_MAX ? "" : format_number(setting, field).text);
    default:
        return must_strdup(format_number(setting, field).text);
    }
}

/* Keys */

/* Levenshtein's distance. Both are shorter than KEY_SIZE. */
static size_t edit_distance(const char *typed, const char *known)
{
    size_t known_size = strlen(known);
    size_t row[KEY_SIZE];
    for (size_t j = 0; j <= known_size; j++)
        row[j] = j;
    for (size_t i = 0; typed[i] != '\0'; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= known_size; j++) {
            size_t replaced = diagonal + (typed[i] != known[j - 1]);
            diagonal = row[j];
            row[j] = MIN(replaced, MIN(row[j], row[j - 1]) + 1);
        }
    }
    return row[known_size];
}

static int refuse_key(const struct setting *table, const char *key, const char *lister,
                      struct error *err)
{
    const char *nearest = NULL;
    size_t fewest_edits = SUGGESTION_MAX_EDITS + 1;
    for (const struct setting *setting = table; setting->key != NULL; setting++) {
        size_t edits = edit_distance(key, setting->key);
        if (edits < fewest_edits) {
            nearest = setting->key;
            fewest_edits = edits;
        }
    }
    if (nearest == NULL)
        return error_set(err, ERR_INVALID, "unknown setting '%s'; %s lists them all", key, lister);
    return error_set(err, ERR_INVALID, "unknown setting '%s'; did you mean '%s'?", key, nearest);
}

int settings_find(const struct setting *table, const char *text, const char *lister,
                  const struct setting **setting, struct error *err)
{
    char key[KEY_SIZE];
    snprintf(key, sizeof key, "%.*s", (int)MIN(strcspn(text, "="), sizeof key), text);
    for (*setting = table; (*setting)->key != NULL; (*setting)++) {
        if (strcasecmp((*setting)->key, key) == 0)
            return 0;
    }
    return refuse_key(table, key, lister, err);
}

static int set(const struct setting *table, void *values, const char *key, const char *text,
               const char *origin, struct error *err)
{
    const struct setting *setting;
    if (settings_find(table, key, "--help", &setting, err) != 0)
        return error_code_of(err);
    return store(setting, values, text, origin, err) == 0 ? 0 : error_wrap(err, "%s", setting->key);
}

void settings_init(const struct setting *table, void *values)
{
    for (const struct setting *setting = table; setting->key != NULL; setting++) {
        struct error err;
        int rv =
            setting->initial != NULL ? store(setting, values, setting->initial, NULL, &err) : 0;
        assert(rv == 0);
    }
}

int settings_assign(const struct setting *table, void *values, const char *assignment,
                    struct error *err)
{
    const char *equals = strchr(assignment, '=');
    if (equals == NULL)
        return error_set(err, ERR_INVALID, "'%s' has no value; write KEY=VALUE", assignment);
    return set(table, values, assignment, equals + 1, NULL, err);
}

/* Files */

struct reading {
    const struct setting *table;
    void *values;
    const char *path;
    FILE *file;
    char *line;
    size_t line_capacity;
    int line_number;
    int rv;
    struct error *err;
};

/* What follows the line's separator, or its end if it has none. */
static char *find_value(char *line)
{
    char *separator = line + strcspn(line, "=:");
    return *separator == '\0' ? separator : separator + 1 + strspn(separator + 1, " \t");
}

static bool is_quote(char character)
{
    return character == '"' || character == '\'';
}

static void cut_trailing_comment(char *line)
{
    const char *value = find_value(line);
    for (char *at = line; *at != '\0'; at++) {
        char *closing_quote = at == value && is_quote(*at) ? strchr(at + 1, *at) : NULL;
        bool starts_word = at == line || at[-1] == ' ' || at[-1] == '\t';
        if (closing_quote != NULL) {
            at = closing_quote;
        } else if (starts_word && (*at == '#' || *at == ';')) {
            *at = '\0';
            return;
        }
    }
}

/* Trims the line in place, and returns its value without quotes. */
static const char *unquote_value(char *line)
{
    char *value = find_value(line);
    size_t size = strlen(value);
    while (size > 0 && isspace((unsigned char)value[size - 1]))
        size--;
    /* A command may start with one quoted word and end with another. */
    bool quoted =
        size >= 2 && is_quote(value[0]) && strchr(value + 1, value[0]) == value + size - 1;
    value[quoted ? size - 1 : size] = '\0';
    return quoted ? value + 1 : value;
}

/* Feeds inih, which left to itself would split a long line in two, take an indented line for a
 * continuation, and keep a trailing '#' comment as part of the value. */
static char *next_line(char *out, int out_size, void *context)
{
    struct reading *reading = context;
    ssize_t size =
        reading->rv == 0 ? getline(&reading->line, &reading->line_capacity, reading->file) : -1;
    if (size < 0)
        return NULL;
    reading->line_number++;
    if (strlen(reading->line) != (size_t)size) {
        reading->rv = error_set(reading->err, ERR_INVALID, "this is not text; save it as UTF-8");
        return NULL;
    }

    const char *first_return = strchr(reading->line, '\r');
    if (first_return != NULL && first_return[strspn(first_return, "\r\n")] != '\0') {
        reading->rv = error_set(reading->err, ERR_INVALID,
                                "its lines end in CR alone; save it with LF or CRLF endings");
        return NULL;
    }

    char *line = reading->line + strspn(reading->line, " \t");
    cut_trailing_comment(line);
    if (snprintf(out, (size_t)out_size, "%s", line) >= out_size - 1) {
        reading->rv = error_set(reading->err, ERR_INVALID,
                                "the line is over %d characters; shorten it", out_size - 3);
        return NULL;
    }
    return out;
}

static int take_pair(void *context, const char *section, const char *name, const char *value)
{
    struct reading *reading = context;
    char key[KEY_SIZE];
    if (section[0] == '\0' || strchr(name, '.') != NULL)
        snprintf(key, sizeof key, "%s", name);
    else
        snprintf(key, sizeof key, "%s.%s", section, name);

    (void)value; /* inih cuts it at " ;", even between quotes. */
    const char *text = unquote_value(reading->line);
    reading->rv = set(reading->table, reading->values, key, text, reading->path, reading->err);
    return reading->rv == 0;
}

static int refuse_file(const char *path, int errnum, struct error *err)
{
    struct error cause;
    int rv = error_errno(&cause, errnum, "cannot read %s", path);
    return error_set(err, rv, "%s; give --config a file of settings that this user can read",
                     cause.message);
}

int settings_read_file(const struct setting *table, void *values, const char *path,
                       struct error *err)
{
    struct reading reading = {.table = table, .values = values, .path = path, .err = err};
    reading.file = fopen(path, "re");
    if (reading.file == NULL)
        return refuse_file(path, errno, err);

    int bad_line = ini_parse_stream(next_line, &reading, take_pair, &reading);
    int read_errno = ferror(reading.file) ? errno : 0;
    free(reading.line);
    (void)fclose(reading.file);

    if (read_errno != 0)
        return refuse_file(path, read_errno, err);
    /* inih reads on past a malformed line, which may be the cause of a later error. */
    if (reading.rv != 0 && (bad_line == 0 || bad_line == reading.line_number))
        return error_wrap(err, "%s:%d", path, reading.line_number);
    if (bad_line != 0) {
        return error_set(err, ERR_INVALID, "%s:%d: expected 'key = value' or '[section]'", path,
                         bad_line);
    }
    return 0;
}

void settings_describe(const struct setting *table, FILE *out)
{
    for (const struct setting *setting = table; setting->key != NULL; setting++) {
        fprintf(out, "  %s%s%s\n      %s\n", setting->key, setting->initial != NULL ? " = " : "",
                setting->initial != NULL ? setting->initial : "", setting->help);
    }
}

void settings_free(const struct setting *table, void *values)
{
    for (const struct setting *setting = table; setting->key != NULL; setting++) {
        void *field = (char *)values + setting->offset;
        if (setting->type == SETTING_TEXT || setting->type == SETTING_PATH) {
            free(*(char **)field);
            *(char **)field = NULL;
        } else if (setting->type == SETTING_PATHS) {
            setting_paths *paths = field;
            ARRAY_EACH (path, paths)
                free(*path);
            ARRAY_FREE(paths);
        }
    }
}
