/* torpor status */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "client/cli/json.h"
#include "client/cli/remote.h"
#include "client/cli/states.h"
#include "client/cli/table.h"
#include "common/clock.h"
#include "common/units.h"

/* Where only some watts are measured, those have a star. */
static bool is_marked(const Op__Status *status, const Op__Node *node)
{
    return node->watts_source != NULL && strcmp(node->watts_source, "measured") == 0 &&
           strcmp(status->power->source, "measured") != 0;
}

/* For a node that sleeps, how deeply. */
static void add_reason(struct table *table, const Op__Node *node)
{
    const Op__Driver *driver = node->driver;
    if (driver != NULL && driver->standby_reason != NULL)
        table_add(table, "in standby, as %s", driver->standby_reason);
    else if (driver != NULL && node->state == OP__NODE_STATE__ASLEEP)
        table_add(table, "%s (%s)", driver->machine, driver->kind);
    else
        table_add(table, "%s", node->reason);
}

static bool versions_differ(const Op__Status *status)
{
    for (size_t i = 0; i < status->n_nodes; i++) {
        if (strcmp(status->nodes[i]->version, status->version) != 0)
            return true;
    }
    return false;
}

static void print_nodes(const Op__Status *status)
{
    bool with_versions = versions_differ(status);
    struct table table = {.out = stdout, .alignment = with_versions ? "lllrlrrrrll" : "lllrlrrrrl"};
    table_add_titles(&table, "NODE\tRACK\tSTATE\tTIER\tPIN\tUSED\tFREE\tCOPIES\tWATTS");
    table_add_titles(&table, with_versions ? "VERSION\tREASON" : "REASON");
    for (size_t i = 0; i < status->n_nodes; i++) {
        const Op__Node *node = status->nodes[i];
        table_add(&table, "%s", node->name);
        table_add(&table, "%s", node->rack);
        table_add(&table, "%s", state_name(node->state).text);
        if (node->has_tier)
            table_add(&table, "%" PRIu32, node->tier);
        else
            table_add(&table, "-");
        table_add(&table, "%s", node->pin);
        table_add(&table, "%s", units_size(node->used_bytes).text);
        table_add(&table, "%s", units_size(node->free_bytes).text);
        table_add(&table, "%" PRIu64, node->replicas);
        table_add(&table, "%.0f%s", node->watts, is_marked(status, node) ? "*" : "");
        if (with_versions)
            table_add(&table, "%s", node->version);
        add_reason(&table, node);
    }
    table_flush(&table);
}

/* It takes no room until some data is not in the busy pool. */
static void print_pools(const Op__Status *status)
{
    if (status->n_pools == 0 ||
        (status->n_pools == 1 && strcmp(status->pools[0]->name, "busy") == 0))
        return;
    struct table table = {.out = stdout, .alignment = "llrrrrr"};
    table_add_titles(&table, "POOL\tNOW\tDATA\tDISKS\tLOW\tSTOPPED\tASLEEP");
    for (size_t i = 0; i < status->n_pools; i++) {
        const Op__Pool *pool = status->pools[i];
        table_add(&table, "%s", pool->name);
        table_add(&table, "%s", pool->resting ? "resting" : "in use");
        table_add(&table, "%s", units_size(pool->bytes).text);
        table_add(&table, "%" PRIu32, pool->disks);
        table_add(&table, "%" PRIu32, pool->low_disks);
        table_add(&table, "%" PRIu32, pool->stopped_disks);
        table_add(&table, "%" PRIu32, pool->asleep_disks);
    }
    table_flush(&table);
    putchar('\n');
}

/* Such as "9: 3 awake, 6 asleep". */
static void add_node_counts(struct table *table, const Op__Status *status)
{
    char text[512] = "";
    for (unsigned i = 0; i < op__node_state__descriptor.n_values; i++) {
        Op__NodeState state = (Op__NodeState)op__node_state__descriptor.values[i].value;
        size_t count = 0;
        for (size_t node = 0; node < status->n_nodes; node++)
            count += status->nodes[node]->state == state;
        size_t used = strlen(text);
        if (count > 0) {
            snprintf(text + used, sizeof text - used, "%s %zu %s", used == 0 ? ":" : ",", count,
                     state_name(state).text);
        }
    }
    table_add(table, "%zu%s", status->n_nodes, text);
}

/* By this host's clock, which may differ a little from the NameNode's. */
static struct units_text time_between(uint64_t from_ms, uint64_t to_ms)
{
    uint64_t span_ms = to_ms > from_ms ? to_ms - from_ms : 0;
    return units_duration(MAX(span_ms / SECOND_MS, 1) * SECOND_MS);
}

/* What is absent or zero takes no line. */
static void add_safety(struct table *table, const Op__Status *status)
{
    const Op__Blocks *blocks = status->blocks;
    if (status->read_only) {
        table_add(table, "Read-only");
        table_add(table, "the NameNode accepts no changes for now");
    } else if (status->safe_mode) {
        table_add(table, "Read-only");
        table_add(table, "in safe mode, until `torpor safemode leave`");
    }
    if (blocks->corrupt_found > 0) {
        table_add(table, "Corrupt");
        table_add(table, "%s quarantined since the NameNode started",
                  units_copies(blocks->corrupt_found).text);
    }
    if (blocks->in_trash > 0) {
        table_add(table, "Trash");
        table_add(table, "%s of no file", units_copies(blocks->in_trash).text);
    }
    if (blocks->has_oldest_unverified_seconds && blocks->total > 0) {
        table_add(table, "Scrub");
        table_add(table, "no copy has gone unverified for over %s",
                  time_between(0, blocks->oldest_unverified_seconds * SECOND_MS).text);
    }
    table_add(table, "Backup");
    const Op__Backup *backup = status->backup;
    if (backup == NULL) {
        table_add(table, "none since the NameNode started");
    } else {
        table_add(table, "%s ago; on %zu of the DataNodes",
                  time_between(backup->taken_ms, clock_wall_ms()).text, backup->n_nodes);
    }
}

static void add_retirement(struct table *table, const Op__Node *node, const Op__Disk *disk)
{
    char subject[ERROR_MESSAGE_SIZE];
    if (disk != NULL)
        snprintf(subject, sizeof subject, "%s, disk %s", node->name, disk->path);
    else
        snprintf(subject, sizeof subject, "%s", node->name);
    uint64_t replicas = disk != NULL ? disk->replicas : node->replicas;

    table_add(table, "Retiring");
    if (disk != NULL ? disk->safe_to_remove : node->safe_to_remove) {
        table_add(table, "%s: safe to remove", subject);
    } else {
        table_add(table, "%s: not yet safe to remove; it holds %s", subject,
                  units_copies(replicas).text);
    }
}

static void add_duties(struct table *table, const Op__Node *node)
{
    if (node->has_maintenance_ends_ms) {
        table_add(table, "Maintenance");
        table_add(table, "%s: ends in %s", node->name,
                  time_between(clock_wall_ms(), node->maintenance_ends_ms).text);
    }
    if (node->has_safe_to_remove) {
        add_retirement(table, node, NULL);
        return;
    }
    for (size_t i = 0; i < node->n_disks; i++) {
        if (node->disks[i]->retiring)
            add_retirement(table, node, node->disks[i]);
    }
}

static struct units_text rate(double bytes_per_second)
{
    return units_size((uint64_t)MAX(bytes_per_second, 0));
}

static void add_load(struct table *table, const Op__Status *status)
{
    const Op__Load *load = status->load;
    if (load == NULL)
        return;
    table_add(table, "Load");
    table_add(table, "%s/s read and %s/s written; %s/s forecast; in gear %" PRIu32,
              rate(load->read_rate).text, rate(load->write_rate).text,
              rate(load->forecast_rate).text, load->gear);
    if (status->blocks->backlog_bytes > 0) {
        table_add(table, "Backlog");
        table_add(table, "%s waiting to be moved", units_size(status->blocks->backlog_bytes).text);
    }
    if (status->blocks->extra_copies > 0) {
        table_add(table, "Hot data");
        table_add(table, "%s beyond the replication",
                  units_copies(status->blocks->extra_copies).text);
    }
}

static const char *outcome_of(const Op__Power *power, double saved_percent)
{
    if (saved_percent < 0)
        return power->dry_run ? "more would be used, but for the dry run" : "more is used";
    return power->dry_run ? "would be saved, but for the dry run" : "saved";
}

static void add_power(struct table *table, const Op__Power *power)
{
    const double joules_per_kwh = 3.6e6;
    double saving = power->always_on_watts > 0 ? 1 - power->watts / power->always_on_watts : 0;
    double saved_percent = round(100 * saving);
    table_add(table, "Power");
    bool is_modelled = strcmp(power->source, "modelled") == 0;
    bool has_stars = !is_modelled && strcmp(power->source, "measured") != 0;
    table_add(table, "%.0f W (%s%s), against %.0f W always on%s: %.0f%% %s", power->watts,
              power->source, has_stars ? "*" : "", power->always_on_watts,
              is_modelled ? "" : " (modelled)", fabs(saved_percent),
              outcome_of(power, saved_percent));

    const Op__Joules *joules = power->joules;
    if (joules == NULL)
        return;
    double used = joules->awake + joules->waking + joules->asleep;
    char source[64] = "modelled";
    if (joules->measured > 0)
        snprintf(source, sizeof source, "%.0f%% measured, the rest modelled",
                 100 * joules->measured / used);
    table_add(table, "Energy");
    table_add(table, "%.3f kWh so far (%s), against %.3f kWh always on", used / joules_per_kwh,
              source, joules->always_on / joules_per_kwh);
}

static void add_driverless(struct table *table, const Op__Status *status)
{
    size_t count = 0;
    for (size_t i = 0; i < status->n_nodes; i++) {
        const Op__Node *node = status->nodes[i];
        count += node->state == OP__NODE_STATE__ASLEEP && !node->never_off &&
                 (node->driver == NULL || strcmp(node->driver->kind, "none") == 0);
    }
    if (count == 0)
        return;
    table_add(table, "Note");
    table_add(table, "%s no power driver: modelled as if switched off, but still on",
              units_count(count, "sleeping node has", "sleeping nodes have").text);
}

static void print_totals(const Op__Status *status)
{
    const Op__Blocks *blocks = status->blocks;
    struct table table = {.out = stdout, .alignment = "ll"};
    table_add(&table, "Nodes");
    add_node_counts(&table, status);
    table_add(&table, "Version");
    table_add(&table, "%s on the NameNode%s", status->version,
              versions_differ(status) ? "; some nodes differ" : " and every node");
    table_add(&table, "Blocks");
    table_add(&table,
              "%" PRIu64 ": %" PRIu64 " missing, %" PRIu64 " under-replicated, %" PRIu64
              " misplaced",
              blocks->total, blocks->missing, blocks->under_replicated, blocks->misplaced);
    add_load(&table, status);
    add_power(&table, status->power);
    add_driverless(&table, status);
    add_safety(&table, status);
    for (size_t i = 0; i < status->n_nodes; i++)
        add_duties(&table, status->nodes[i]);
    for (size_t i = 0; i < status->n_warnings; i++) {
        table_add(&table, "Warning");
        table_add(&table, "%s", status->warnings[i]);
    }
    table_flush(&table);
}

static bool run_status(const struct invocation *invocation)
{
    struct arena arena = RPC_ARENA;
    const Op__Status *status = remote_status(invocation->client, &arena);
    if (status != NULL && invocation_has(invocation, OPTION_JSON)) {
        json_print(json_from_message(&status->base));
    } else if (status != NULL) {
        print_nodes(status);
        putchar('\n');
        print_pools(status);
        print_totals(status);
    }
    arena_free(&arena);
    return status != NULL;
}

const struct command command_status = {
    .name = "status",
    .operands = "",
    .summary = "Show the nodes, the blocks and the power drawn",
    .options = OPTION_BIT(OPTION_JSON),
    .run = run_status,
};
