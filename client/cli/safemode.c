/* torpor safemode */
#include "client/cli/json.h"
#include "client/cli/remote.h"

/* 0 if the word is none. */
static Hdfs__SafeModeRequest__Action action_of(const struct invocation *invocation)
{
    const char *word = invocation->operand_count > 0 ? invocation->operands[0] : "get";
    if (strcmp(word, "enter") == 0)
        return HDFS__SAFE_MODE_REQUEST__ACTION__ENTER;
    if (strcmp(word, "leave") == 0)
        return HDFS__SAFE_MODE_REQUEST__ACTION__LEAVE;
    return strcmp(word, "get") == 0 ? HDFS__SAFE_MODE_REQUEST__ACTION__GET : 0;
}

static bool run_safemode(const struct invocation *invocation)
{
    Hdfs__SafeModeRequest request = HDFS__SAFE_MODE_REQUEST__INIT;
    request.action = action_of(invocation);
    struct arena arena = RPC_ARENA;
    const Hdfs__BoolReply *reply =
        remote_call(invocation->client, &method_safe_mode, &request.base, NULL, &arena);
    if (reply != NULL && invocation_has(invocation, OPTION_JSON)) {
        json_t *object = json_object();
        json_put(object, "safe_mode", json_boolean(reply->result));
        json_print(object);
    } else if (reply != NULL) {
        puts(reply->result ? "Safe mode is on: files can be read, and not changed"
                           : "Safe mode is off");
    }
    arena_free(&arena);
    return reply != NULL;
}

static const char *check_safemode(const struct invocation *invocation)
{
    return action_of(invocation) != 0 ? NULL : "safemode takes get, enter or leave";
}

const struct command command_safemode = {
    .name = "safemode",
    .operands = "[get|enter|leave]",
    .summary = "Refuse changes to files, or allow them again",
    .details = "Only a superuser enters or leaves safe mode.\n",
    .max_operands = 1,
    .options = OPTION_BIT(OPTION_JSON),
    .check = check_safemode,
    .run = run_safemode,
};
