/* torpor checksum */
#include "client/cli/json.h"
#include "client/cli/names.h"
#include "client/cli/remote.h"
#include "client/cli/report.h"

static void print_checksum(const struct invocation *invocation, const char *path,
                           const struct torpor_checksum *checksum, struct json_stream *stream)
{
    if (invocation_has(invocation, OPTION_JSON)) {
        json_t *object = json_object();
        json_put_text(object, "path", path);
        json_put_text(object, "algorithm", checksum->algorithm);
        json_put_text(object, "checksum", checksum->hex);
        json_put_count(object, "length", checksum->length);
        json_stream_add(stream, object);
        return;
    }
    char *shown = names_escape(path, strlen(path));
    printf("%s\t%s\t%s\n", shown, checksum->algorithm, checksum->hex);
    free(shown);
}

static bool run_checksum(const struct invocation *invocation)
{
    uint32_t kind =
        invocation_has(invocation, OPTION_COMPOSITE) ? TORPOR_COMPOSITE_CRC : TORPOR_MD5_OF_CRCS;
    struct json_stream stream = {.key = "files"};
    bool ok = true;
    int code = 0;
    for (size_t i = 0; i < invocation->operand_count && code != TORPOR_ERR_UNREACHABLE; i++) {
        struct torpor_checksum *checksum;
        code = torpor_get_checksum(invocation->client, invocation->operands[i], kind, &checksum);
        if (code == 0)
            print_checksum(invocation, invocation->operands[i], checksum, &stream);
        else
            ok = report_remote(code);
        torpor_free(checksum);
    }
    if (stream.has_items)
        json_stream_end(&stream, NULL, NULL);
    return ok;
}

const struct command command_checksum = {
    .name = "checksum",
    .operands = "PATH...",
    .summary = "Print checksums, as 'hadoop fs -checksum' does",
    .details = "The columns are path, algorithm and checksum. The default kind is equal for equal\n"
               "files only if their block sizes are. A copy of each block must wake.\n",
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .options = OPTION_BIT(OPTION_COMPOSITE) | OPTION_BIT(OPTION_JSON),
    .run = run_checksum,
};
