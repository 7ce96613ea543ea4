#include "namenode/offline/command.h"

#include <errno.h>
#include <string.h>

#include "common/daemon.h"
#include "namenode/offline/warn.h"

enum {
    /* Enough for any measurement, and few enough that 168.2 is not 168.19999999999999. */
    JSON_DIGITS = 15
};

static const struct command *const commands[] = {&cover_command,    &forecast_command,
                                                 &simulate_command, &simulate_array_command,
                                                 &classify_command, &lexicon_command};

static char *const *given_words;

char *const *command_words(void)
{
    return given_words;
}

void command_print_json(json_t *document)
{
    char *text = must_have(json_dumps(must_have(document), JSON_REAL_PRECISION(JSON_DIGITS)));
    puts(text);
    free(text);
    json_decref(document);
}

/* Help */

static void print_overview(void)
{
    printf("Usage: torpor-plan COMMAND [OPTION]... [FILE]\n\n"
           "Runs the NameNode's planner on files. It needs no cluster.\n\n");
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        printf("  %-16s%s\n", commands[i]->name, commands[i]->summary);
    printf(
        "\nAny input may be gzipped, and - is standard input. See torpor-plan COMMAND --help.\n");
}

static void print_help(const struct command *command)
{
    printf("Usage: torpor-plan %s %s\n\n%s\n\n", command->name, command->usage,
           command->description);
    for (const struct setting *option = command->options; option->key != NULL; option++) {
        bool has_default = option->type != SETTING_BOOL && option->initial != NULL;
        printf("  --%s%s%s\n      %s\n", option->key, has_default ? " " : "",
               has_default ? option->initial : "", option->help);
    }
}

/* The command line */

static bool has_word(int argc, char **argv, const char *word)
{
    for (int i = 1; i < argc && strcmp(argv[i], "--") != 0; i++) {
        if (strcmp(argv[i], word) == 0)
            return true;
    }
    return false;
}

static bool is_option(const char *word)
{
    return word[0] == '-' && word[1] != '\0';
}

/* Moves `*words` past the value, if that is a word of its own. */
static int take_option(const struct command *command, void *values, char ***words,
                       struct error *err)
{
    const char *word = **words;
    const char *name = word + strspn(word, "-");
    size_t name_size = strcspn(name, "=");
    const struct setting *option = command->options;
    while (option->key != NULL &&
           (strlen(option->key) != name_size || strncmp(option->key, name, name_size) != 0))
        option++;
    if (option->key == NULL)
        return error_set(err, ERR_INVALID, "unknown option '%s'", word);

    const char *value = option->type == SETTING_BOOL ? "true" : (*words)[1];
    bool is_output =
        command->output_option != NULL && strcmp(command->output_option, option->key) == 0;
    if (name[name_size] == '=')
        value = name + name_size + 1;
    else if (is_output && (value == NULL || is_option(value)))
        value = "-";
    else if (option->type != SETTING_BOOL && value != NULL)
        (*words)++;
    if (value == NULL)
        return error_set(err, ERR_INVALID, "%s needs a value", word);
    return settings_parse(option, values, value, err) == 0 ? 0
                                                           : error_wrap(err, "--%s", option->key);
}

static int parse(const struct command *command, char **words, void *values, const char **file,
                 struct error *err)
{
    int rv = 0;
    for (bool options_ended = false; rv == 0 && *words != NULL; words++) {
        if (!options_ended && strcmp(*words, "--") == 0)
            options_ended = true;
        else if (!options_ended && is_option(*words))
            rv = take_option(command, values, &words, err);
        else if (command->takes_file && *file == NULL)
            *file = *words;
        else if (command->more_files != NULL)
            rv = settings_parse(command->more_files, values, *words, err);
        else
            rv = error_set(err, ERR_INVALID, "unexpected argument '%s'", *words);
    }
    if (rv == 0 && command->takes_file && *file == NULL)
        rv = error_set(err, ERR_INVALID, "%s needs a file", command->name);
    return rv == 0 && command->check != NULL ? command->check(values, err) : rv;
}

static int run(const struct command *command, char **words)
{
    void *values = must_memdup(command->defaults, command->options_size);
    settings_init(command->options, values);
    const char *file = NULL;
    struct error err;
    int status = EXIT_SUCCESS;
    if (parse(command, words, values, &file, &err) != 0) {
        warn_user("%s; see torpor-plan %s --help", err.message, command->name);
        status = EXIT_USAGE;
    } else if (command->run(values, file, &err) != 0) {
        warn_user("%s", err.message);
        status = EXIT_FAILURE;
    } else if (fflush(stdout) != 0 || ferror(stdout)) {
        warn_user("cannot write to standard output: %s", strerror(errno));
        status = EXIT_FAILURE;
    }
    settings_free(command->options, values);
    if (command->more_files != NULL)
        settings_free(command->more_files, values);
    free(values);
    return status;
}

int command_main(int argc, char **argv)
{
    memory_set_last_words("torpor-plan: out of memory; give it more, or a smaller input");
    given_words = argv + 1;
    const struct command *command = NULL;
    for (size_t i = 0; argc > 1 && i < COUNT_OF(commands); i++) {
        if (strcmp(commands[i]->name, argv[1]) == 0)
            command = commands[i];
    }
    bool wants_help = has_word(argc, argv, "--help") || has_word(argc, argv, "-h");
    if (has_word(argc, argv, "--version")) {
        printf("torpor-plan %s\n", TORPOR_VERSION);
    } else if (wants_help && command != NULL) {
        print_help(command);
    } else if (wants_help) {
        print_overview();
    } else if (command != NULL) {
        return run(command, argv + 2);
    } else {
        warn_user(argc > 1 ? "unknown command '%s'; see --help"
                           : "%sa command is needed; see --help",
                  argc > 1 ? argv[1] : "");
        return EXIT_USAGE;
    }
    return EXIT_SUCCESS;
}
