#include "client/cli/help.h"

#include <stdio.h>

enum {
    TEXT_COLUMN = 33
};

static void finish_line(int used, const char *text)
{
    printf("%*s%s\n", MAX(TEXT_COLUMN - used, 1), "", text);
}

static void print_options(const char *title, uint64_t options)
{
    if (options != 0)
        printf("\n%s\n", title);
    for (size_t id = 0; id < OPTION_COUNT; id++) {
        const struct option_spec *spec = &option_specs[id];
        if ((options & OPTION_BIT(id)) == 0)
            continue;
        int used =
            spec->letters[0] != '\0' ? printf("  -%c, ", spec->letters[0]) : printf("      ");
        used += printf("--%s %s", spec->name, spec->value_name != NULL ? spec->value_name : "");
        finish_line(used, spec->help);
    }
}

void help_print_list(const struct command *const *commands, size_t count)
{
    printf("Usage: torpor COMMAND [OPTION]... [ARGUMENT]...\n\n"
           "Stores and fetches files in a Torpor cluster, and shows and steers what sleeps.\n\n"
           "Commands:\n");
    for (size_t i = 0; i < count; i++)
        finish_line(printf("  %s %s", commands[i]->name, commands[i]->operands),
                    commands[i]->summary);
    print_options("Options of every command:", GLOBAL_OPTIONS);
    printf("\n'torpor COMMAND --help' says more. "
           "The exit status is 0, 1 on failure, or 2 on wrong usage.\n");
}

void help_print_command(const struct command *command)
{
    printf("Usage: torpor %s [OPTION]...%s%s\n\n%s.\n", command->name,
           command->operands[0] != '\0' ? " " : "", command->operands, command->summary);
    if (command->details != NULL)
        printf("\n%s", command->details);
    print_options("Options:", command->options);
    print_options("Options of every command:", GLOBAL_OPTIONS);
}
