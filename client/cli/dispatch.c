#include "client/cli/dispatch.h"

#include <stdio.h>
#include <string.h>

#include "client/cli/help.h"
#include "client/cli/remote.h"
#include "client/cli/report.h"

static const struct command *const commands[] = {
    &command_put,
    &command_get,
    &command_cat,
    &command_append,
    &command_cp,
    &command_ls,
    &command_stat,
    &command_mkdir,
    &command_mv,
    &command_rm,
    &command_truncate,
    &command_concat,
    &command_chmod,
    &command_chown,
    &command_checksum,
    &command_xattr_get,
    &command_xattr_set,
    &command_xattr_rm,
    &command_du,
    &command_df,
    &command_recover,
    &command_setrep,
    &command_policy_get,
    &command_policy_set,
    &command_warm,
    &command_explain,
    &command_history_import,
    &command_node_why,
    &command_node_wake,
    &command_node_sleep,
    &command_node_auto,
    &command_node_test,
    &command_node_add,
    &command_node_maintain,
    &command_node_retire,
    &command_node_remove,
    &command_energy_report,
    &command_energy_settings,
    &command_energy_set,
    &command_energy_reset,
    &command_energy_pause,
    &command_energy_resume,
    &command_status,
    &command_events,
    &command_plan,
    &command_fsck,
    &command_hypergraph,
    &command_bench,
    &command_backup,
    &command_restore_accept,
    &command_trash_release,
    &command_safemode,
    &command_key_status,
    &command_key_rotate,
    &command_key_retire,
    &command_token_create,
    &command_token_list,
    &command_token_revoke,
};

static bool starts_with_word(const struct command *command, const char *word)
{
    size_t size = strcspn(command->name, " ");
    return strlen(word) == size && strncmp(command->name, word, size) == 0;
}

/* Sets the invocation's command, if its operands start with one's name, and moves past that. */
static void find_command(struct invocation *invocation)
{
    const char **words = invocation->operands;
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        const char *space = strchr(commands[i]->name, ' ');
        size_t used = space != NULL ? 2 : 1;
        if (used > invocation->operand_count || !starts_with_word(commands[i], words[0]) ||
            (space != NULL && strcmp(space + 1, words[1]) != 0))
            continue;
        invocation->command = commands[i];
        invocation->operands += used;
        invocation->operand_count -= used;
        return;
    }
}

/* When no command matches: `word` may still be the first of two. */
static int explain_word(const char *word, bool wants_help)
{
    const struct command *group[COUNT_OF(commands)];
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (starts_with_word(commands[i], word))
            group[count++] = commands[i];
    }

    if (count > 0 && wants_help) {
        help_print_list(group, count);
        return EXIT_SUCCESS;
    }
    if (count > 0) {
        report("%s needs a second word, as in '%s'; see 'torpor %s --help'", word, group[0]->name,
               word);
    } else {
        report("there is no command '%s'; see 'torpor --help'", word);
    }
    return EXIT_USAGE;
}

static bool check_usage(const struct invocation *invocation)
{
    const struct command *command = invocation->command;
    const char *name = command->name;
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        bool allowed = ((command->options | GLOBAL_OPTIONS) & OPTION_BIT(id)) != 0;
        if (!allowed && invocation_has(invocation, id))
            return report("%s takes no --%s; see 'torpor %s --help'", name, option_specs[id].name,
                          name);
    }
    if (invocation->operand_count < command->min_operands)
        return report("too few arguments; write 'torpor %s %s'", name, command->operands);
    if (invocation->operand_count > command->max_operands)
        return report("too many arguments; see 'torpor %s --help'", name);

    const char *problem = command->check != NULL ? command->check(invocation) : NULL;
    return problem == NULL || report("%s; see 'torpor %s --help'", problem, name);
}

static int run(struct invocation *invocation)
{
    bool needs_client = !invocation->command->opens_own_clients;
    int code = needs_client ? remote_open(invocation, NULL, &invocation->client) : 0;
    if (code != 0) {
        report_remote(code);
        bool is_named = invocation_has(invocation, OPTION_NAMENODE);
        return code == TORPOR_ERR_INVALID && is_named ? EXIT_USAGE : EXIT_FAILURE;
    }
    bool ok = invocation->command->run(invocation);
    torpor_client_close(invocation->client);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int interpret(const struct arguments *arguments)
{
    if (arguments_has(arguments, OPTION_VERSION)) {
        printf("torpor %s\n", torpor_version());
        return EXIT_SUCCESS;
    }

    struct invocation invocation = {
        .arguments = arguments,
        .operands = arguments->words.items,
        .operand_count = arguments->words.count,
    };
    bool wants_help = arguments_has(arguments, OPTION_HELP);
    if (invocation.operand_count > 0 && strcmp(invocation.operands[0], "help") == 0) {
        wants_help = true;
        invocation.operands++;
        invocation.operand_count--;
    }
    if (invocation.operand_count == 0 && wants_help) {
        help_print_list(commands, COUNT_OF(commands));
        return EXIT_SUCCESS;
    }
    if (invocation.operand_count == 0) {
        report("no command was given; see 'torpor --help'");
        return EXIT_USAGE;
    }

    find_command(&invocation);
    if (invocation.command == NULL)
        return explain_word(invocation.operands[0], wants_help);
    if (wants_help) {
        help_print_command(invocation.command);
        return EXIT_SUCCESS;
    }
    return check_usage(&invocation) ? run(&invocation) : EXIT_USAGE;
}

int dispatch(int argc, char **argv)
{
    struct arguments arguments;
    struct error err;
    int status = EXIT_USAGE;
    if (arguments_parse(argc, argv, &arguments, &err) == 0)
        status = interpret(&arguments);
    else
        report("%s; see 'torpor --help'", err.message);
    arguments_free(&arguments);
    return report_flush_output() ? status : EXIT_FAILURE;
}
