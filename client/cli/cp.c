/* torpor cp: its operands, and the walk that hands files to the workers. cp.h has the whole. */
#include "client/cli/cp.h"

#include <unistd.h>

#include "client/cli/json.h"
#include "client/cli/names.h"
#include "client/cli/progress.h"
#include "client/cli/remote.h"
#include "client/cli/report.h"
#include "client/lib/client.h"
#include "common/units.h"

#define SCHEME "hdfs://"

enum {
    /* Of a directory that is being filled. The source's might not let this user in, or might let in
     * the wrong group. */
    FILLING_MODE = 0700
};

struct copied_directory {
    struct torpor_status *source;
    char *target;
};

struct tree {
    struct cp *cp;
    const char *source;
    const char *target;
    /* Parents first. Filling one changes its time, so their metadata waits until the end. */
    ARRAY(struct copied_directory) directories;
};

/* Returns whether the directory is ready to be filled. */
static bool enter_directory(struct tree *tree, const char *source, const char *target)
{
    struct cp *cp = tree->cp;
    struct torpor_status *present;
    int code = torpor_stat(cp->to, target, &present);
    if (code == 0 && present->type == TORPOR_DIRECTORY) {
        /* An earlier run may have given it its final mode. If this fails, its files say so. */
        if ((present->mode & FILLING_MODE) != FILLING_MODE)
            (void)torpor_chmod(cp->to, target, present->mode | FILLING_MODE);
        cp_sweep(cp, target, NULL);
    } else if (code == 0 || code == TORPOR_ERR_NOT_FOUND) {
        code = torpor_mkdir(cp->to, target, FILLING_MODE, 0);
    }
    torpor_free(present);
    if (code != 0)
        return cp_fail_remote(cp, source, cp->to, code);

    struct copied_directory directory;
    code = torpor_stat(cp->from, source, &directory.source);
    if (code != 0)
        return cp_fail_remote(cp, source, cp->from, code);
    directory.target = must_strdup(target);
    ARRAY_PUSH(&tree->directories, directory);
    return true;
}

static enum walk_step visit(void *context, const struct torpor_status *entry)
{
    struct tree *tree = context;
    if (batch_has_given_up(&tree->cp->batch))
        return WALK_STOP;
    const char *relative = entry->path + strlen(tree->source);
    char *target = names_join(tree->target, relative + strspn(relative, "/"));
    bool enters = false;
    if (entry->type == TORPOR_DIRECTORY)
        enters = enter_directory(tree, entry->path, target);
    else if (entry->type != TORPOR_FILE)
        cp_fail(tree->cp, entry->path, "it is neither a file nor a directory");
    else if (!cp_is_part(entry->name))
        batch_submit(&tree->cp->batch, entry->path, target, true);
    free(target);
    return enters ? WALK_ENTER : WALK_PASS;
}

static bool fail_listing(void *context, int code)
{
    struct tree *tree = context;
    cp_fail_remote(tree->cp, "a directory's entries", tree->cp->from, code);
    return !batch_has_given_up(&tree->cp->batch);
}

static void copy_tree(struct cp *cp, const char *source, const char *target)
{
    /* Adding up a tree costs its NameNode, so that is done only for somebody who watches. */
    struct torpor_summary *summary = NULL;
    if (isatty(STDERR_FILENO) && torpor_get_summary(cp->from, source, &summary) == 0)
        progress_expect(summary->length);
    torpor_free(summary);

    struct tree tree = {.cp = cp, .source = source, .target = target};
    if (enter_directory(&tree, source, target))
        (void)remote_walk(&(struct walk){cp->from, visit, fail_listing, &tree}, source);
    (void)batch_drain(&cp->batch);

    for (size_t i = tree.directories.count; i > 0; i--) {
        struct copied_directory *directory = &tree.directories.items[i - 1];
        if (!batch_has_given_up(&cp->batch))
            (void)cp_keep_metadata(cp, directory->source, directory->target);
        torpor_free(directory->source);
        free(directory->target);
    }
    ARRAY_FREE(&tree.directories);
}

static void print_totals(const struct cp *cp, bool ok)
{
    static const char *const methods[CP_METHOD_COUNT] = {"composite_crc", "md5_of_crcs", "reading"};
    static const char *const properties[CP_PROPERTY_COUNT] = {"xattrs", "times", "mode", "owner"};
    if (!invocation_has(cp->batch.invocation, OPTION_JSON)) {
        printf("%s (%s) copied and verified, %s there already, %s\n",
               units_count(cp->copied, "file", "files").text, units_size(cp->copied_bytes).text,
               units_count(cp->skipped, "was", "were").text,
               units_count(cp->failed, "failure", "failures").text);
        return;
    }
    json_t *verified = json_object();
    for (size_t i = 0; i < CP_METHOD_COUNT; i++)
        json_put_count(verified, methods[i], cp->verified[i]);
    json_t *not_kept = json_object();
    for (size_t i = 0; i < CP_PROPERTY_COUNT; i++)
        json_put_count(not_kept, properties[i], cp->not_kept[i]);
    json_t *object = json_object();
    json_put_count(object, "files", cp->copied);
    json_put_count(object, "bytes", cp->copied_bytes);
    json_put_count(object, "skipped", cp->skipped);
    json_put_count(object, "failed", cp->failed);
    json_put(object, "verified_by", verified);
    json_put(object, "not_kept", not_kept);
    json_put(object, "complete", json_boolean(ok));
    json_print(object);
}

/* One cluster may go by two addresses. Ids alone do not tell, as every HDFS counts from the same
 * number; and a copy has its source's time, so equal paths are left to the addresses. */
static bool is_one_cluster(const struct cp *cp, const struct torpor_status *source,
                           bool is_same_path)
{
    if (strcmp(address_text(&cp->from->rpc.namenode).text,
               address_text(&cp->to->rpc.namenode).text) == 0)
        return true;
    struct torpor_status *twin = NULL;
    bool has_twin = !is_same_path && torpor_stat(cp->to, source->path, &twin) == 0 &&
                    twin->id == source->id && twin->modified_ms == source->modified_ms;
    torpor_free(twin);
    return has_twin;
}

static bool goes_into_itself(const struct cp *cp, const struct torpor_status *source,
                             const char *target)
{
    size_t size = source->name[0] != '\0' ? strlen(source->path) : 0;
    bool is_same_path = strcmp(source->path, target) == 0;
    bool is_below = strncmp(source->path, target, size) == 0 && target[size] == '/';
    return (is_same_path || is_below) && is_one_cluster(cp, source, is_same_path);
}

/* A directory's copy is the destination itself, so that a second run goes to the same place. */
static bool choose_target(const struct cp *cp, const struct torpor_status *source, const char *text,
                          struct path *target)
{
    bool is_directory;
    int code = remote_probe(cp->to, text, &is_directory);
    if (code != 0)
        return report_remote(code);
    bool goes_inside = source->type == TORPOR_FILE && (is_directory || names_ends_in_slash(text));
    char *chosen = goes_inside ? names_join(text, source->name) : must_strdup(text);
    bool ok = remote_parse_path(chosen, target);
    free(chosen);
    if (ok && goes_into_itself(cp, source, target->text))
        return report("%.1000s cannot be copied onto or into itself", source->path);
    return ok;
}

static bool copy_source(struct cp *cp, const struct invocation *invocation,
                        const struct torpor_status *source, const char *destination)
{
    struct path target;
    if (source->type == TORPOR_OTHER)
        return report("%.1000s is neither a file nor a directory", source->path);
    if (!choose_target(cp, source, destination, &target))
        return false;
    struct path parent = target;
    path_go_up(&parent);
    int code = torpor_mkdir(cp->to, parent.text, 0, TORPOR_PARENTS);
    if (code != 0)
        return report_remote(code);

    batch_start(&cp->batch, invocation, cp_file);
    if (source->type == TORPOR_DIRECTORY) {
        copy_tree(cp, source->path, target.text);
    } else {
        cp_sweep(cp, parent.text, path_name(&target));
        progress_expect(source->length);
        batch_submit(&cp->batch, source->path, target.text, false);
        (void)batch_drain(&cp->batch);
    }
    bool ok = !atomic_load(&cp->batch.failed);
    print_totals(cp, ok);
    return ok;
}

static bool has_scheme(const char *operand)
{
    return strncmp(operand, SCHEME, strlen(SCHEME)) == 0;
}

/* Opens a client for the operand's cluster, and returns its path there, or NULL. */
static const char *open_side(const struct invocation *invocation, const char *operand,
                             struct torpor_client **client)
{
    const char *address = has_scheme(operand) ? operand + strlen(SCHEME) : operand;
    size_t size = strcspn(address, "/");
    char *namenode = size > 0 ? must_have(strndup(address, size)) : NULL;
    int code = remote_open(invocation, namenode, client);
    free(namenode);
    if (code != 0) {
        report_remote(code);
        return NULL;
    }
    return address[size] != '\0' ? address + size : "/";
}

static bool copy_operands(struct cp *cp, const struct invocation *invocation)
{
    const char *source = open_side(invocation, invocation->operands[0], &cp->from);
    const char *destination =
        source != NULL ? open_side(invocation, invocation->operands[1], &cp->to) : NULL;
    if (destination == NULL)
        return false;
    struct torpor_status *status;
    int code = torpor_stat(cp->from, source, &status);
    if (code != 0)
        return report_remote(code);

    /* The progress line tells of this client's waits, and a bare path is most likely Torpor's. */
    struct invocation watched = *invocation;
    watched.client = has_scheme(invocation->operands[1]) ? cp->from : cp->to;
    bool ok = copy_source(cp, &watched, status, destination);
    cp->batch.invocation = NULL;
    torpor_free(status);
    return ok;
}

static bool run_cp(const struct invocation *invocation)
{
    struct cp cp = {0};
    bool ok = copy_operands(&cp, invocation);
    torpor_client_close(cp.from);
    torpor_client_close(cp.to);
    return ok;
}

static const char *check_cp(const struct invocation *invocation)
{
    for (size_t i = 0; i < invocation->operand_count; i++) {
        if (!has_scheme(invocation->operands[i]) && invocation->operands[i][0] != '/')
            return "write /PATH or hdfs://HOST:PORT/PATH; for local files there are put and get";
    }
    return NULL;
}

const struct command command_cp = {
    .name = "cp",
    .operands = "SOURCE DESTINATION",
    .summary = "Copy a file or a tree between clusters, and verify it",
    .details =
        "Each is hdfs://HOST:PORT/PATH, in any HDFS, or a PATH in this cluster. A directory's\n"
        "copy is DESTINATION itself, with or without -r; a file goes into a directory.\n"
        "A file appears only once it is whole and verified. Times, modes, owners and\n"
        "extended attributes are kept where that is allowed. To resume, run it again:\n"
        "files that are equal are skipped. Those that differ are replaced only with -f.\n",
    .min_operands = 2,
    .max_operands = 2,
    .options = OPTION_BIT(OPTION_RECURSIVE) | OPTION_BIT(OPTION_FORCE) | OPTION_BIT(OPTION_JOBS) |
               OPTION_BIT(OPTION_BLOCK_SIZE) | OPTION_BIT(OPTION_REPLICATION) |
               OPTION_BIT(OPTION_JSON),
    .opens_own_clients = true,
    .check = check_cp,
    .run = run_cp,
};
