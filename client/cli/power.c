/* torpor node test */
#include <string.h>

#include "client/cli/json.h"
#include "client/cli/remote.h"
#include "client/cli/report.h"
#include "client/lib/backoff.h"
#include "common/text.h"
#include "common/units.h"

static const Op__Node *find_node(const Op__Status *status, const char *name)
{
    for (size_t i = 0; i < status->n_nodes; i++) {
        if (strcmp(status->nodes[i]->name, name) == 0)
            return status->nodes[i];
    }
    return NULL;
}

enum progress {
    PROGRESS_RUNNING,
    PROGRESS_PASSED,
    PROGRESS_FAILED,
};

/* `shown` is the last step that was printed. */
static enum progress follow_test(const struct invocation *invocation, const Op__Node *node,
                                 char shown[ERROR_MESSAGE_SIZE])
{
    const char *name = invocation->operands[0];
    const Op__Trial *test = node != NULL && node->driver != NULL ? node->driver->test : NULL;
    bool wants_json = invocation_has(invocation, OPTION_JSON);
    if (test == NULL) {
        report("the test of %s was cut short, as by a restart of the NameNode; see 'torpor status'",
               name);
        return PROGRESS_FAILED;
    }
    const char *detail = test->detail != NULL ? test->detail : "";
    if (test->state == OP__TRIAL__STATE__RUNNING) {
        if (!wants_json && strcmp(shown, detail) != 0)
            printf("%s: %s\n", name,
                   text_escape(shown, ERROR_MESSAGE_SIZE, detail, strlen(detail)));
        fflush(stdout);
        return PROGRESS_RUNNING;
    }
    bool passed = test->state == OP__TRIAL__STATE__PASSED;
    if (passed && node->state == OP__NODE_STATE__WAKING)
        return PROGRESS_RUNNING; /* Its boot is timed until it serves. */
    if (wants_json)
        json_print(json_from_message(&node->base));
    else if (passed)
        printf("%s passed, and woke in %s. It may now be taken down.\n", name,
               units_duration(node->boot_ms).text);
    if (!passed)
        report("%s failed its test: %s", name, detail);
    return passed ? PROGRESS_PASSED : PROGRESS_FAILED;
}

static bool run_test(const struct invocation *invocation)
{
    Op__NodeRequest request = OP__NODE_REQUEST__INIT;
    request.name = (char *)invocation->operands[0];
    struct arena arena = RPC_ARENA;
    enum progress progress =
        remote_call(invocation->client, &method_test_node, &request.base, NULL, &arena) != NULL
            ? PROGRESS_RUNNING
            : PROGRESS_FAILED;
    struct backoff backoff = {.budget_ms = UINT64_MAX};
    char shown[ERROR_MESSAGE_SIZE] = "";
    while (progress == PROGRESS_RUNNING && backoff_pause(&backoff)) {
        arena_reset(&arena);
        const Op__Status *status = remote_status(invocation->client, &arena);
        progress = status != NULL ? follow_test(invocation, find_node(status, request.name), shown)
                                  : PROGRESS_FAILED;
    }
    arena_free(&arena);
    return progress == PROGRESS_PASSED;
}

const struct command command_node_test = {
    .name = "node test",
    .operands = "NAME",
    .summary = "Switch a node off and on once, so that it may be from then on",
    .details =
        "Other nodes stand in for it meanwhile. If it does not come back, it must be switched\n"
        "on by hand, so test with somebody near it. The test goes on if this is interrupted.\n",
    .min_operands = 1,
    .max_operands = 1,
    .options = OPTION_BIT(OPTION_JSON),
    .run = run_test,
};
