/* Not getopt_long(), which accepts abbreviations: each new option would break some script. */
#include "client/cli/arguments.h"

#include <inttypes.h>
#include <string.h>

#include "client/cli/batch.h"
#include "common/units.h"

const struct option_spec option_specs[OPTION_COUNT] = {
    [OPTION_RECURSIVE] = {"recursive", "rR", NULL, "include directories and all that is in them"},
    [OPTION_FORCE] = {"force", "f", NULL,
                      "replace a file that exists; rm: ignore an absent one; import: count again"},
    [OPTION_PARENTS] = {"parents", "p", NULL, "changes nothing: parents are always created"},
    [OPTION_LONG] = {"long", "l", NULL, "changes nothing: a listing is always long"},
    [OPTION_JOBS] = {"jobs", "j", "N", "how many to work on at once (default 8; for bench 16)",
                     units_parse_count, 1, BATCH_MAX_WORKERS},
    [OPTION_BLOCK_SIZE] = {"block-size", "", "SIZE", "such as 64MiB (default: the cluster's)",
                           units_parse_size, 1, INT64_MAX},
    [OPTION_REPLICATION] = {"replication",
                            "",
                            "N|inherit",
                            "copies to keep",
                            units_parse_count,
                            1,
                            INT16_MAX,
                            {"inherit"}},
    [OPTION_AWAKE] = {"awake",
                      "",
                      "N|auto|inherit",
                      "copies that can be read without a wake",
                      units_parse_count,
                      0,
                      INT16_MAX,
                      {"auto", "inherit"}},
    [OPTION_AVAILABILITY] = {"availability", "", "A|inherit",
                             "such as 0.99999 or 99.999%, in the place of --replication"},
    [OPTION_CLASS] = {"class", "", "CLASS",
                      "such as cold or winter,weekend; or learned, or inherit"},
    [OPTION_KEYWORDS] = {"keywords", "", "WORDS",
                         "hints at when the files are used, such as 'ski snow'"},
    [OPTION_FROM] = {"from", "", "DIR", "only the log's paths below this directory"},
    [OPTION_TO] = {"to", "", "DIR", "where those are in this cluster (default: the same)"},
    [OPTION_EXISTED] = {"existed", "", NULL,
                        "the files there existed when the log begins, whatever their times"},
    [OPTION_OFFSET] = {"offset", "", "SIZE", "start at this byte", units_parse_size, 0, INT64_MAX},
    [OPTION_LENGTH] = {"length", "", "SIZE", "stop after this many bytes", units_parse_size, 0,
                       INT64_MAX},
    [OPTION_ALL] = {"all", "", NULL, "every one"},
    [OPTION_BLOCKS] = {"blocks", "", NULL, "show each block and the nodes that hold it"},
    [OPTION_VERIFY] = {"verify", "", NULL, "read and check every copy, waking its node"},
    [OPTION_DISK] = {"disk", "", "PATH|ID", "that disk alone"},
    [OPTION_FOR] = {"for", "", "TIME", "how long, such as 2h", units_parse_duration, 1, INT64_MAX},
    [OPTION_SINCE] = {"since", "", "DATE", "in UTC, such as 2025-03-01 or 2025-03-01T14:30",
                      units_parse_time, 0, INT64_MAX},
    [OPTION_UNTIL] = {"until", "", "DATE", "up to that time, and not beyond (default: now)",
                      units_parse_time, 0, INT64_MAX},
    [OPTION_BY] = {"by", "", "hour|day", "show each of those too"},
    [OPTION_FOLLOW] = {"follow", "", NULL, "go on showing events as they happen"},
    [OPTION_WAIT] = {"wait", "", NULL, "return only when the copies are in place"},
    [OPTION_NOW] = {"now", "", NULL, "delete at once, rather than on expiry"},
    [OPTION_SYNC] = {"sync", "", "TIME", "sync what has come within this time, such as 1s or 0s",
                     units_parse_duration, 0, INT32_MAX},
    [OPTION_COMPOSITE] = {"composite", "", NULL,
                          "the CRC of all the bytes, whatever the block size"},
    [OPTION_NO_WAIT] = {"no-wait", "", NULL, "return while the nodes are still waking"},
    [OPTION_END] = {"end", "", NULL, "let the nodes sleep again before the time is up"},
    [OPTION_NOTE] = {"note", "", "TEXT", "what it is for"},
    [OPTION_SERVICE] = {"service", "", "HOST:PORT",
                        "the NameNode as the user reaches it (default: as you do)"},
    [OPTION_JSON] = {"json", "", NULL, "report in JSON"},
    [OPTION_NAMENODE] = {"namenode", "", "HOST:PORT", "the NameNode (default $TORPOR_NAMENODE)"},
    [OPTION_HTTP] = {"http", "", "URL", "its web address (default $TORPOR_HTTP)"},
    [OPTION_KEY_FILE] = {"key-file", "", "FILE", "the cluster's key (default $TORPOR_KEY_FILE)"},
    [OPTION_TOKEN_FILE] = {"token-file", "", "FILE", "log in with it (default $TORPOR_TOKEN_FILE)"},
    [OPTION_USER] = {"user", "", "NAME", "default $TORPOR_USER, $HADOOP_USER_NAME or your login"},
    [OPTION_TIMEOUT] = {"timeout", "", "TIME", "longest wait for an answer (default 1m)",
                        units_parse_duration, 1, INT64_MAX},
    [OPTION_WAKE_TIMEOUT] = {"wake-timeout", "", "TIME",
                             "longest wait for nodes to wake (default 15m)", units_parse_duration,
                             1, INT64_MAX},
    [OPTION_HELP] = {"help", "h", NULL, "show help"},
    [OPTION_VERSION] = {"version", "", NULL, "show the version"},
};

struct parser {
    char **next;
    char **end;
    struct arguments *arguments;
};

static int parse_number(const struct option_spec *spec, const char *text, uint64_t *number,
                        struct error *err)
{
    *number = 0;
    for (size_t i = 0; i < COUNT_OF(spec->words); i++) {
        if (spec->words[i] != NULL && strcmp(spec->words[i], text) == 0)
            return 0;
    }
    int rv = spec->parse(text, number, err);
    if (rv != 0 && spec->words[0] != NULL)
        return error_set(err, rv, "--%s takes %s, not '%s'", spec->name, spec->value_name, text);
    if (rv != 0)
        return error_wrap(err, "--%s", spec->name);
    if (*number < spec->min)
        return error_set(err, ERR_INVALID, "--%s must be over %" PRIu64, spec->name, spec->min - 1);
    if (*number > spec->max)
        return error_set(err, ERR_INVALID, "--%s may be at most %" PRIu64, spec->name, spec->max);
    return 0;
}

/* `value` is what was attached to the option, or NULL. */
static int take_option(struct parser *parser, size_t id, const char *value, struct error *err)
{
    const struct option_spec *spec = &option_specs[id];
    struct arguments *arguments = parser->arguments;
    if (spec->value_name == NULL) {
        arguments->text[id] = "";
        return value == NULL ? 0 : error_set(err, ERR_INVALID, "--%s takes no value", spec->name);
    }

    if (value == NULL && parser->next < parser->end)
        value = *parser->next++;
    if (value == NULL || value[0] == '\0')
        return error_set(err, ERR_INVALID, "--%s needs a value: %s", spec->name, spec->value_name);
    arguments->text[id] = value;
    return spec->parse != NULL ? parse_number(spec, value, &arguments->number[id], err) : 0;
}

static int take_long_option(struct parser *parser, const char *text, struct error *err)
{
    size_t size = strcspn(text, "=");
    for (size_t id = 0; id < OPTION_COUNT; id++) {
        const char *name = option_specs[id].name;
        if (strlen(name) == size && strncmp(name, text, size) == 0)
            return take_option(parser, id, text[size] == '=' ? text + size + 1 : NULL, err);
    }
    return error_set(err, ERR_INVALID, "there is no option --%.*s", (int)size, text);
}

static int take_letters(struct parser *parser, const char *letters, struct error *err)
{
    int rv = 0;
    for (; rv == 0 && *letters != '\0'; letters++) {
        size_t id = 0;
        while (id < OPTION_COUNT && strchr(option_specs[id].letters, *letters) == NULL)
            id++;
        if (id == OPTION_COUNT)
            return error_set(err, ERR_INVALID, "there is no option -%c", *letters);
        if (option_specs[id].value_name != NULL)
            return take_option(parser, id, letters[1] != '\0' ? letters + 1 : NULL, err);
        rv = take_option(parser, id, NULL, err);
    }
    return rv;
}

int arguments_parse(int argc, char **argv, struct arguments *arguments, struct error *err)
{
    *arguments = (struct arguments){0};
    struct parser parser = {argv + 1, argv + argc, arguments};
    bool options_ended = false;
    int rv = 0;
    while (rv == 0 && parser.next < parser.end) {
        const char *word = *parser.next++;
        if (options_ended || word[0] != '-' || word[1] == '\0')
            ARRAY_PUSH(&arguments->words, word);
        else if (strcmp(word, "--") == 0)
            options_ended = true;
        else if (word[1] == '-')
            rv = take_long_option(&parser, word + 2, err);
        else
            rv = take_letters(&parser, word + 1, err);
    }
    return rv;
}

void arguments_free(struct arguments *arguments)
{
    ARRAY_FREE(&arguments->words);
}
