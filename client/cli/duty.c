/* torpor node add, maintain, retire and remove */
#include <stdio.h>

#include "client/cli/remote.h"
#include "client/cli/report.h"
#include "client/lib/backoff.h"

static bool set_duty(const struct invocation *invocation, Op__DutyRequest__Duty duty)
{
    const struct arguments *arguments = invocation->arguments;
    Op__DutyRequest request = OP__DUTY_REQUEST__INIT;
    request.name = (char *)invocation->operands[0];
    request.duty = duty;
    request.disk = (char *)arguments->text[OPTION_DISK];
    request.has_duration_ms = arguments_has(arguments, OPTION_FOR);
    request.duration_ms = arguments->number[OPTION_FOR];
    return remote_order(invocation, &method_set_duty, &request.base);
}

static bool run_add(const struct invocation *invocation)
{
    return set_duty(invocation, OP__DUTY_REQUEST__DUTY__SERVE);
}

const struct command command_node_add = {
    .name = "node add",
    .operands = "NAME",
    .summary = "Put a node or a disk back in service",
    .details = "This ends maintenance, calls off retirement, and takes back what was removed.\n"
               "A new node needs no command: it joins by being formatted and started.\n",
    .min_operands = 1,
    .max_operands = 1,
    .options = OPTION_BIT(OPTION_DISK) | OPTION_BIT(OPTION_JSON),
    .run = run_add,
};

static const char *check_maintain(const struct invocation *invocation)
{
    return invocation_has(invocation, OPTION_FOR) ? NULL : "say how long, as in --for 2h";
}

static bool run_maintain(const struct invocation *invocation)
{
    return set_duty(invocation, OP__DUTY_REQUEST__DUTY__MAINTAIN);
}

const struct command command_node_maintain = {
    .name = "node maintain",
    .operands = "NAME --for TIME",
    .summary = "Let a node be away without counting as dead",
    .details = "Its copies are not made again elsewhere unless it is still away when the time is\n"
               "up. 'torpor node add' ends the maintenance early.\n",
    .min_operands = 1,
    .max_operands = 1,
    .options = OPTION_BIT(OPTION_FOR) | OPTION_BIT(OPTION_JSON),
    .check = check_maintain,
    .run = run_maintain,
};

enum retirement {
    NOT_RETIRING,
    UNDER_WAY,
    SAFE_TO_REMOVE,
};

/* As the NameNode has it: by its id, its path, or the last names of its path. */
static bool is_called(const Op__Disk *disk, const char *name)
{
    size_t size = strlen(name);
    while (size > 1 && name[size - 1] == '/')
        size--;
    size_t path_size = strlen(disk->path);
    const char *end = disk->path + path_size - MIN(size, path_size);
    bool is_path = strncmp(end, name, size) == 0 && (end == disk->path || end[-1] == '/');
    return is_path || strcmp(disk->id, name) == 0;
}

static enum retirement disk_retirement(const Op__Node *node, const char *name)
{
    for (size_t i = 0; i < node->n_disks; i++) {
        const Op__Disk *disk = node->disks[i];
        if (disk->retiring && is_called(disk, name))
            return disk->safe_to_remove ? SAFE_TO_REMOVE : UNDER_WAY;
    }
    return NOT_RETIRING;
}

/* `disk` may be NULL. */
static enum retirement retirement_of(const Op__Status *status, const char *name, const char *disk)
{
    for (size_t i = 0; i < status->n_nodes; i++) {
        const Op__Node *node = status->nodes[i];
        if (strcmp(node->name, name) != 0)
            continue;
        if (disk != NULL)
            return disk_retirement(node, disk);
        if (node->has_safe_to_remove)
            return node->safe_to_remove ? SAFE_TO_REMOVE : UNDER_WAY;
    }
    return NOT_RETIRING;
}

/* Copying a node's data may take days, so there is no limit. */
static bool await_retirement(const struct invocation *invocation)
{
    const char *name = invocation->operands[0];
    const char *disk = invocation->arguments->text[OPTION_DISK];
    struct backoff backoff = {.budget_ms = UINT64_MAX};
    enum retirement retirement;
    do {
        struct arena arena = RPC_ARENA;
        const Op__Status *status = remote_status(invocation->client, &arena);
        retirement = status != NULL ? retirement_of(status, name, disk) : NOT_RETIRING;
        arena_free(&arena);
        if (status == NULL)
            return false;
    } while (retirement == UNDER_WAY && backoff_pause(&backoff));

    if (retirement != SAFE_TO_REMOVE)
        return report("%s is no longer retiring; see 'torpor status'", disk != NULL ? disk : name);
    if (!invocation_has(invocation, OPTION_JSON))
        printf("%s is safe to remove\n", disk != NULL ? disk : name);
    return true;
}

static bool run_retire(const struct invocation *invocation)
{
    if (!set_duty(invocation, OP__DUTY_REQUEST__DUTY__RETIRE))
        return false;
    fflush(stdout);
    return !invocation_has(invocation, OPTION_WAIT) || await_retirement(invocation);
}

const struct command command_node_retire = {
    .name = "node retire",
    .operands = "NAME",
    .summary = "Copy a node's or a disk's data elsewhere",
    .details = "It is safe to remove once all its blocks are whole without it: --wait waits for\n"
               "that, and 'torpor status' shows it. Then use 'torpor node remove'.\n",
    .min_operands = 1,
    .max_operands = 1,
    .options = OPTION_BIT(OPTION_DISK) | OPTION_BIT(OPTION_WAIT) | OPTION_BIT(OPTION_JSON),
    .run = run_retire,
};

static bool run_remove(const struct invocation *invocation)
{
    return set_duty(invocation, OP__DUTY_REQUEST__DUTY__REMOVE);
}

const struct command command_node_remove = {
    .name = "node remove",
    .operands = "NAME",
    .summary = "Forget a node or a disk",
    .details = "This is refused while a block would be the worse for it; retire it first.\n",
    .min_operands = 1,
    .max_operands = 1,
    .options = OPTION_BIT(OPTION_DISK) | OPTION_BIT(OPTION_JSON),
    .run = run_remove,
};
