/* What a command is. Each file that implements some defines them, and dispatch.c lists them. */
#pragma once

#include "client/cli/arguments.h"
#include "client/torpor.h"

enum {
    EXIT_USAGE = 2
};

struct invocation {
    const struct command *command;
    const struct arguments *arguments;
    const char **operands; /* The words after the command's name. */
    size_t operand_count;
    struct torpor_client *client; /* NULL during `check`, and if the command opens its own. */
};

struct command {
    const char *name; /* One word, or two. */
    const char *operands;
    const char *summary;
    const char *details; /* Whole lines, or NULL. */
    size_t min_operands;
    size_t max_operands;
    uint64_t options; /* OPTION_BIT()s, besides the global ones. */
    bool opens_own_clients;
    /* If not NULL, returns what else is wrong with the usage, or NULL. */
    const char *(*check)(const struct invocation *invocation);
    /* Reports its own failures, and returns whether there were none. */
    bool (*run)(const struct invocation *invocation);
};

static inline bool invocation_has(const struct invocation *invocation, enum option_id id)
{
    return arguments_has(invocation->arguments, id);
}

/* For commands whose one path may be left out. */
static inline const char *invocation_path_or_root(const struct invocation *invocation)
{
    return invocation->operand_count > 0 ? invocation->operands[0] : "/";
}

extern const struct command command_put;
extern const struct command command_get;
extern const struct command command_cat;
extern const struct command command_append;
extern const struct command command_cp;
extern const struct command command_ls;
extern const struct command command_stat;
extern const struct command command_mkdir;
extern const struct command command_mv;
extern const struct command command_rm;
extern const struct command command_truncate;
extern const struct command command_concat;
extern const struct command command_chmod;
extern const struct command command_chown;
extern const struct command command_checksum;
extern const struct command command_xattr_get;
extern const struct command command_xattr_set;
extern const struct command command_xattr_rm;
extern const struct command command_du;
extern const struct command command_df;
extern const struct command command_recover;
extern const struct command command_setrep;
extern const struct command command_policy_get;
extern const struct command command_policy_set;
extern const struct command command_warm;
extern const struct command command_explain;
extern const struct command command_history_import;
extern const struct command command_node_why;
extern const struct command command_node_wake;
extern const struct command command_node_sleep;
extern const struct command command_node_auto;
extern const struct command command_node_test;
extern const struct command command_energy_report;
extern const struct command command_energy_settings;
extern const struct command command_energy_set;
extern const struct command command_energy_reset;
extern const struct command command_energy_pause;
extern const struct command command_energy_resume;
extern const struct command command_node_add;
extern const struct command command_node_maintain;
extern const struct command command_node_retire;
extern const struct command command_node_remove;
extern const struct command command_status;
extern const struct command command_events;
extern const struct command command_plan;
extern const struct command command_fsck;
extern const struct command command_hypergraph;
extern const struct command command_backup;
extern const struct command command_restore_accept;
extern const struct command command_trash_release;
extern const struct command command_safemode;
extern const struct command command_key_status;
extern const struct command command_key_rotate;
extern const struct command command_key_retire;
extern const struct command command_token_create;
extern const struct command command_token_list;
extern const struct command command_token_revoke;
extern const struct command command_bench;
