#include "client/cli/cp.h"
#include "client/cli/report.h"

static bool count_failure(struct cp *cp)
{
    cp->failed++;
    return batch_fail(&cp->batch);
}

bool cp_fail_remote(struct cp *cp, const char *source, const struct torpor_client *client, int code)
{
    bool is_general = code == TORPOR_ERR_UNREACHABLE || code == TORPOR_ERR_TIMEOUT ||
                      code == TORPOR_ERR_NO_SPACE || code == TORPOR_ERR_READ_ONLY;
    if (!is_general || batch_give_up(&cp->batch)) {
        report("%s %.900s: in the %s, %s", is_general ? "gave up at" : "left out", source,
               client == cp->from ? "source" : "destination", torpor_error_message());
    }
    return count_failure(cp);
}

bool cp_fail(struct cp *cp, const char *source, const char *reason)
{
    report("left out %.900s: %s", source, reason);
    return count_failure(cp);
}
