#include <inttypes.h>
#include <stdio.h>

#include "namenode/blocks/nodes.h"
#include "namenode/blocks/reads.h"
#include "namenode/blocks/replicas.h"
#include "namenode/blocks/salvage.h"
#include "namenode/fs/leases.h"
#include "namenode/fs/namespace.h"
#include "namenode/fs/orphans.h"
#include "namenode/fs/pins.h"
#include "namenode/fs/policy.h"
#include "tests/sim/sim.h"

enum {
    LIVE_WRITERS_MAX = 3,
    /* A policy's number is its replication times this, plus one more than its awake count. */
    POLICY_RADIX = 10,
};

struct path_text clients_path(int64_t directory, const char *name)
{
    struct path_text path;
    snprintf(path.text, sizeof path.text, "/dir%" PRId64 "%s%s", directory,
             name[0] != '\0' ? "/" : "", name);
    return path;
}

struct inode *clients_find_inode(struct sim *sim, const struct ledger_file *file)
{
    struct inode *inode = inode_find(sim_fs(sim), file->id);
    return inode != NULL && inode_is_within(inode, sim_fs(sim)->root) ? inode : NULL;
}

/* Reading */

static int run_report_bad(struct sim *sim, struct request *request)
{
    const struct host *host = request->subject;
    uint32_t node = nodes_find(sim_cluster(sim), host->name);
    if (node != NO_NODE)
        replicas_suspect(sim_cluster(sim), node, request->argument);
    return 0;
}

static const struct method report_bad = {"reportBadBlocks", REQUEST_READS, run_report_bad, NULL};

static void read_block(struct sim *sim, const struct ledger_block *block,
                       const struct copies *named)
{
    for (uint32_t i = 0; i < named->count; i++) {
        struct drive *drive = edge_drive(sim, named->disks[i]);
        const struct replica *replica = &block->replicas[drive->index];
        if (!host_answers(sim, drive->host) || drive->failed || replica->state != REPLICA_FINISHED)
            continue;
        if (!replica->spoiled) {
            tally("event", "a block was read");
            return;
        }
        requests_send(sim, &report_bad, drive->host)->argument = block->id;
    }
    tally("event", "a block could not be read");
}

static int run_locate(struct sim *sim, struct request *request)
{
    struct cluster *cluster = sim_cluster(sim);
    const struct inode *inode = clients_find_inode(sim, request->subject);
    if (inode == NULL)
        return error_set(&sim->err, ERR_NOT_FOUND, "it does not exist");
    if (reads_prepare(cluster, inode->blocks, inode->block_count) != 0)
        return ERR_AGAIN;

    sim->touched |= ledger_read_namespace(sim);
    for (uint32_t i = 0; i < inode->block_count; i++) {
        struct copies named = reads_list(cluster, inode->blocks[i]);
        reads_note_sent(cluster, inode->blocks[i], &named);
        const struct ledger_block *block = ledger_find_block(sim, inode->blocks[i]->id);
        if (block == NULL || !ledger_block_is_owed(block))
            continue;
        struct copies sources =
            named.count > 0 ? named : salvage_remains(cluster, inode->blocks[i]);
        check_bytes_served(sim, block, &sources);
        if (block->closed) {
            check_locations(sim, block, &named);
            read_block(sim, block, &named);
        }
    }
    return 0;
}

static const struct method locate = {"getBlockLocations", REQUEST_READS, run_locate, NULL};

/* Changing files */

static int run_delete(struct sim *sim, struct request *request)
{
    const struct inode *inode = clients_find_inode(sim, request->subject);
    if (inode == NULL)
        return 0;
    return namespace_delete(sim_fs(sim), path_of(inode, &sim->arena), false, &sim->err);
}

static void on_deleted(struct sim *sim, struct request *request)
{
    struct ledger_file *file = request->subject;
    file->deleted.acknowledged = true;
    file->changed_ms = sim->now_ms;
}

static const struct method delete_file = {"delete", REQUEST_CHANGES, run_delete, on_deleted};

void clients_delete(struct sim *sim, struct ledger_file *file)
{
    file->deleted.asked = true;
    file->changed_ms = sim->now_ms;
    requests_send(sim, &delete_file, file);
}

static int run_rename(struct sim *sim, struct request *request)
{
    const struct ledger_file *file = request->subject;
    const struct inode *inode = clients_find_inode(sim, request->subject);
    struct path_text directory = clients_path(file->directory.asked, "");
    int rv = namespace_mkdirs(sim_fs(sim), directory.text, true, "ann", 0755, &sim->err);
    if (rv == 0 && inode != NULL)
        (void)namespace_move(sim_fs(sim), path_of(inode, &sim->arena), directory.text);
    return rv;
}

static void on_renamed(struct sim *sim, struct request *request)
{
    struct ledger_file *file = request->subject;
    file->directory.acknowledged = file->directory.asked;
    file->changed_ms = sim->now_ms;
}

static const struct method rename_file = {"rename", REQUEST_CHANGES, run_rename, on_renamed};

static int run_recover_lease(struct sim *sim, struct request *request)
{
    struct inode *inode = clients_find_inode(sim, request->subject);
    if (inode != NULL && leases_holder(sim_fs(sim), inode->id) != NULL)
        orphans_adopt(sim_fs(sim), inode);
    return 0;
}

static const struct method recover_lease = {"recoverLease", REQUEST_CHANGES, run_recover_lease,
                                            NULL};

/* Policies */

int64_t clients_policy_of(const struct inode *directory)
{
    if (directory == NULL)
        return 0;
    return directory->traits->policy_replication * POLICY_RADIX + directory->traits->policy_awake +
           1;
}

static int run_set_policy(struct sim *sim, struct request *request)
{
    const struct wish *policy = request->subject;
    struct path_text path = clients_path(policy - sim->ledger.policies, "");
    int rv = namespace_mkdirs(sim_fs(sim), path.text, true, "ann", 0755, &sim->err);
    if (rv == 0) {
        policy_set(sim_fs(sim), path_lookup(sim_fs(sim), path.text).inode,
                   (uint32_t)(policy->asked / POLICY_RADIX),
                   (int32_t)(policy->asked % POLICY_RADIX) - 1);
    }
    return rv;
}

static void on_policy_set(struct sim *sim, struct request *request)
{
    (void)sim;
    struct wish *policy = request->subject;
    policy->acknowledged = policy->asked;
}

static const struct method set_policy = {"setPolicy", REQUEST_CHANGES, run_set_policy,
                                         on_policy_set};

static void change_policy(struct sim *sim)
{
    struct wish *policy = &sim->ledger.policies[draw(sim, 0, DIRECTORY_COUNT - 1)];
    uint32_t replication = draw(sim, sim->world.min_replication, sim->world.max_replication);
    uint32_t awake = draw(sim, 0, chance(sim, 70) ? 1 : replication);
    int64_t wanted = replication * POLICY_RADIX + awake + 1;
    if (wish_is_pending(policy) || wanted == policy->acknowledged)
        return;
    policy->asked = wanted;
    requests_send(sim, &set_policy, policy);
}

/* A pin only moves copies, so no promise depends on whether it was acknowledged. */
static int run_pin_class(struct sim *sim, struct request *request)
{
    static const char *const pins[] = {"cold",           "cold",           "learned", "hot",
                                       "summer",         "winter",         "weekend", "workday",
                                       "spring,weekend", "seasonal,autumn"};
    struct inode *inode = NULL;
    if (request->subject != NULL)
        inode = clients_find_inode(sim, request->subject);
    else
        inode = path_lookup(sim_fs(sim), clients_path(draw(sim, 0, DIRECTORY_COUNT - 1), "").text)
                    .inode;
    struct class_pin pin;
    int rv = pin_parse(pins[draw(sim, 0, COUNT_OF(pins) - 1)], &pin, &sim->err);
    if (rv == 0 && inode != NULL)
        policy_set_pin(sim_fs(sim), inode, chance(sim, 85) ? &pin : NULL);
    return rv;
}

static const struct method pin_class = {"pinClass", REQUEST_CHANGES, run_pin_class, NULL};

static struct ledger_file *draw_file(struct sim *sim)
{
    return sim->ledger.files.items[draw(sim, 0, sim->ledger.files.count - 1)];
}

/* Of a file or of a directory. */
static void change_pin(struct sim *sim)
{
    bool is_of_file = sim->ledger.files.count > 0 && chance(sim, 40);
    requests_send(sim, &pin_class, is_of_file ? draw_file(sim) : NULL);
}

/* The load */

static void use_file(struct sim *sim, struct ledger_file *file)
{
    uint32_t roll = draw(sim, 0, 99);
    if (roll < 50) {
        requests_send(sim, &locate, file);
    } else if (roll < 70) {
        clients_delete(sim, file);
    } else if (roll < 85) {
        requests_send(sim, &recover_lease, file);
    } else if (!wish_is_pending(&file->directory)) {
        file->directory.asked = (file->directory.asked + 1) % DIRECTORY_COUNT;
        file->changed_ms = sim->now_ms;
        requests_send(sim, &rename_file, file);
    }
}

static void on_client_due(struct sim *sim, void *subject)
{
    if (sim->calm)
        return;
    uint32_t roll = draw(sim, 0, 99);
    size_t file_count = sim->ledger.files.count;
    if (roll < 10) {
        change_policy(sim);
    } else if (roll < 55 && file_count > 0) {
        struct ledger_file *file = draw_file(sim);
        if (!file->deleted.asked && !file->is_being_joined)
            use_file(sim, file);
    } else if (sim->clients.live_writer_count < LIVE_WRITERS_MAX) {
        writer_start(sim);
    }
    if (file_count > 0 && chance(sim, sim->world.edit_percent)) {
        /* Often the same file again, so that edits follow hard on each other. */
        if (sim->clients.edited_file == NULL || chance(sim, 40))
            sim->clients.edited_file = draw_file(sim);
        editor_start(sim, sim->clients.edited_file);
    }
    if (chance(sim, sim->world.pin_percent))
        change_pin(sim);
    /* A lull lets nodes fall asleep. */
    uint64_t gap_ms = chance(sim, 5) ? MINUTE_MS : sim->world.client_gap_ms;
    events_add(sim, draw(sim, 1, gap_ms), on_client_due, subject);
}

void clients_start(struct sim *sim)
{
    events_add(sim, 2 * SECOND_MS, on_client_due, NULL);
}
