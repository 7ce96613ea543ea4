#include "namenode/config.h"

#include <string.h>

#include "common/checksum.h"
#include "common/clock.h"
#include "common/units.h"
#include "namenode/blocks/nodes.h"
#include "namenode/fs/policy.h"
#include "namenode/fs/writers.h"
#include "namenode/serve/http/browser.h"
#include "namenode/system_users.h"

#define AT(field) offsetof(struct config, field)

#define SWITCHING(field) AT(cluster.switching.field)
#define POWER(field)     AT(cluster.energy.power.field)

#define FLOOR_UNSET    UINT32_MAX
#define NUMBER_UNSET   (-1.0)
#define DURATION_UNSET UINT64_MAX

enum {
    CURRENCY_MAX_BYTES = 16
};

static const char *const gear_modes[] = {"off", "node", "tier", NULL};
static const char *const placements[] = {"zoned", "rack-aware", NULL};

/* clang-format off */
const struct setting config_table[] = {
    {"namenode.dir", SETTING_PATH, AT(directory), NULL,
     .help = "Where the metadata and the cluster's key are kept."},
    {"namenode.listen", SETTING_ADDRESS, AT(listen), "127.0.0.1:8020",
     .help = "The address for clients, DataNodes and operators."},
    {"namenode.http", SETTING_TEXT, AT(http.listen), "127.0.0.1:9870",
     .help = "The address for HTTP, which serves WebHDFS, or off."},
    {"namenode.http_transfers", SETTING_COUNT, AT(http.transfers_max), "256", .min = 1, .max = 2000,
     .help = "How many files may be read or written over HTTP at once. Each takes up to 3MiB."},
    {"namenode.max_connections", SETTING_COUNT, AT(peers.connections), "32768", .min = 16,
     .help = "Clients' connections to the RPC port. One more pushes out the one least in use."},
    {"namenode.max_connections_per_host", SETTING_COUNT, AT(peers.connections_per_host), "8192",
     .min = 16, .help = "Likewise those from one address."},
    {"namenode.request_timeout", SETTING_DURATION, AT(peers.request_timeout_ms), "60s",
     .min = SECOND_MS, .max = DAY_MS,
     .help = "How long a greeting, a call or an HTTP request's head may take to arrive whole."},
    {"namenode.http_names", SETTING_TEXT, AT(http.names), NULL,
     .help = "Names by which browsers may call this host, beside its own, localhost and addresses."},
    {"namenode.https_certificate", SETTING_PATH, AT(http.certificate_path), NULL,
     .help = "A PEM file with a certificate and its chain. With it the HTTP port speaks only HTTPS."},
    {"namenode.https_key", SETTING_PATH, AT(http.key_path), NULL,
     .help = "A PEM file with that certificate's key, which other users must not be able to read."},
    {"log.level", SETTING_CHOICE, AT(log_level), "info", .choices = log_level_names,
     .help = "debug, info, warning, error or off."},

    {"auth.trusted_networks", SETTING_TEXT, AT(trusted_networks_text), "127.0.0.0/8, ::1",
     .help = "Where clients may be any user that they name, or none. All others need a token."},
    {"audit.enabled", SETTING_BOOL, AT(audit.is_on), "true",
     .help = "Whether to log changes, refusals and operators' commands."},
    {"audit.file", SETTING_PATH, AT(audit.path), NULL,
     .help = "Where to. By default, audit.log in namenode.dir."},
    {"audit.max_size", SETTING_SIZE, AT(audit.max_bytes), "64MiB",
     .help = "The size at which it is renamed to end in .1, and begun afresh. 0: never."},
    {"audit.kept", SETTING_COUNT, AT(audit.kept), "4", .min = 1, .max = 1000,
     .help = "How many such older files are kept."},

    {"fs.block_size", SETTING_SIZE, AT(fs.block_size), "128MiB",
     .min = BLOCK_SIZE_MIN, .max = BLOCK_SIZE_MAX,
     .help = "The default block size."},
    {"fs.replication", SETTING_COUNT, AT(fs.replication), "3", .min = 1, .max = REPLICATION_MAX,
     .help = "The default number of copies, and the number of tiers."},
    {"fs.awake", SETTING_TEXT, AT(awake), "1",
     .help = "Copies that can be read without a wake, where no policy says: a count, or auto."},
    {"fs.min_write_copies", SETTING_COUNT, AT(cluster.min_write_copies), "2",
     .min = 1, .max = REPLICATION_MAX,
     .help = "With too few live nodes, writes go on with as few copies as this."},
    {"fs.read_grace", SETTING_DURATION, AT(cluster.read_grace_ms), "1h",
     .help = "How long a block's locations stay good after a client was given them."},
    {"fs.block_token_life", SETTING_DURATION, AT(token_life_ms), "7d",
     .min = SECOND_MS, .max = 3650 * DAY_MS,
     .help = "How long DataNodes honour a block's token. Some clients never ask for another."},
    {"fs.hold_time", SETTING_DURATION, AT(hold_ms), "100s", .min = SECOND_MS,
     .help = "How long Java's client is kept waiting for a wake at a time. It fails after 120s."},
    {"fs.trash_interval", SETTING_DURATION, AT(fs.trash_interval_ms), "0",
     .help = "How long files that `hadoop fs -rm` deletes stay in their user's .Trash. 0: no trash."},
    {"fs.permissions", SETTING_BOOL, AT(fs.checks_permissions), "true",
     .help = "With false, owners and modes are kept, but every user may do everything."},
    {"fs.supergroup", SETTING_TEXT, AT(fs.supergroup), "supergroup",
     .help = "The Unix group whose members are superusers, as the NameNode's own user is."},
    {"fs.lease_soft", SETTING_DURATION, AT(fs.lease_soft_ms), "1m", .min = SECOND_MS,
     .help = "The silence after which another client may have a writer's file closed."},
    {"fs.lease_hard", SETTING_DURATION, AT(fs.lease_hard_ms), "20m", .min = SECOND_MS,
     .help = "The silence after which the NameNode closes it. Java's client renews every 30s."},

    {"nodes.heartbeat", SETTING_DURATION, AT(cluster.heartbeat_ms), "3s",
     .min = 50, .max = HOUR_MS,
     .help = "How often an awake DataNode reports."},
    {"nodes.dead_after", SETTING_DURATION, AT(cluster.dead_after_ms), "10m", .min = SECOND_MS,
     .help = "The silence after which a node is dead, and its copies are made again."},
    {"nodes.wake_deadline", SETTING_DURATION, AT(cluster.wake_deadline_ms), "10m", .min = SECOND_MS,
     .help = "How long a node may take to wake before it counts as dead."},
    {"nodes.unavailability", SETTING_NUMBER, AT(cluster.unavailability), "0.01", .max = 1,
     .help = "The chance that a node has failed at any one time, unless it gives its own."},
    {"nodes.max_sleep", SETTING_DURATION, AT(cluster.energy.max_sleep_ms), "7d",
     .help = "A node that has slept this long is woken, to show that it works. 0: never."},
    {"nodes.copy_rate", SETTING_SIZE, AT(cluster.copy_rate), "100MiB",
     .help = "Bytes a second that one node may fetch for repairs and moves. 0: no limit."},

    {"scrub.interval", SETTING_DURATION, AT(cluster.scrub_interval_ms), "30d", .min = SECOND_MS,
     .help = "How long a disk's replicas may go unchecked before they are due to be read through."},
    {"scrub.daily_time", SETTING_DURATION, AT(cluster.scrub_daily_ms), "4h", .max = DAY_MS,
     .help = "How long each disk may be scrubbed in one day. 0: no scrubbing."},
    {"scrub.rate", SETTING_SIZE, AT(cluster.scrub_rate), "100MiB",
     .help = "Bytes a second for scrubbing. 0: no limit."},

    {"trash.time", SETTING_DURATION, AT(cluster.trash_ms), "7d",
     .help = "How long a replica that belongs to no file is kept."},
    {"trash.brake", SETTING_COUNT, AT(cluster.trash_brake), "100",
     .help = "With more such replicas than this, none goes until `torpor trash release`."},

    {"backup.interval", SETTING_DURATION, AT(backup.interval_ms), "1h",
     .help = "How often the metadata is backed up, if it has changed. 0: only on command."},
    {"backup.dir", SETTING_PATH, AT(backup.second_directory), NULL,
     .help = "An existing directory for backups, beside namenode.dir/backups; best on another disk."},
    {"backup.kept", SETTING_COUNT, AT(backup.kept), "3", .min = 1,
     .help = "How many backups each of those directories keeps."},
    {"backup.nodes", SETTING_COUNT, AT(backup.nodes), "3",
     .help = "How many DataNodes are sent each backup, when they are awake anyway."},

    {"energy.enabled", SETTING_BOOL, AT(cluster.energy.enabled), "true",
     .help = "With false, everything stays awake."},
    {"energy.placement", SETTING_CHOICE, AT(cluster.energy.placement), "zoned", .choices = placements,
     .help = "zoned, which lets most nodes sleep, or rack-aware, HDFS's random placement."},
    {"energy.min_awake_nodes", SETTING_COUNT, AT(cluster.energy.floor), NULL,
     .help = "The floor: nodes with room that stay awake for writes. By default, fs.replication."},
    {"energy.cycle", SETTING_DURATION, AT(cluster.energy.cycle_ms), "1m", .min = 100,
     .help = "How often to plan. A failure or a change of policy brings a plan at once."},
    {"energy.rotation", SETTING_DURATION, AT(cluster.energy.rotation_ms), "1d",
     .help = "With rack-aware placement, how often other nodes take a turn awake. 0: never."},
    {"energy.min_awake_time", SETTING_DURATION, AT(cluster.energy.min_awake_ms), "10m",
     .help = "How long a node stays awake once it has woken."},
    {"energy.move_delay", SETTING_DURATION, AT(cluster.energy.move_delay_ms), "6h",
     .help = "How long copies may be away from home before nodes are woken to take them."},
    {"energy.backlog", SETTING_SIZE, AT(cluster.energy.backlog_bytes), "100GiB",
     .help = "How much data may be away from home before nodes are woken to take it."},
    {"energy.solver_steps", SETTING_COUNT, AT(cluster.energy.solver_million_steps), "30",
     .help = "Millions of steps for the cover solver in each plan. A hundred take about a second."},

    {"energy.gears", SETTING_CHOICE, AT(cluster.energy.gears), "node", .choices = gear_modes,
     .help = "How load wakes nodes: node, one at a time; tier, in equal whole tiers; or off."},
    {"energy.node_rate", SETTING_SIZE, AT(cluster.energy.node_rate), "100MiB", .min = KIB,
     .help = "Bytes a second that the gears count on from one node."},
    {"energy.max_wait", SETTING_DURATION, AT(cluster.energy.max_wait_ms), "0",
     .help = "The predicted wait for 1MiB at which more nodes wake. 0: that at 80% of node_rate."},
    {"energy.load_window", SETTING_DURATION, AT(cluster.load_window_ms), "4m", .min = SECOND_MS,
     .help = "The time over which load is averaged. A spike shows in a quarter of it, or less."},
    {"energy.forecast_period", SETTING_DURATION, AT(cluster.forecast_period_ms), "15m",
     .min = SECOND_MS, .max = DAY_MS,
     .help = "The length of the periods whose load is forecast."},
    {"energy.settle_time", SETTING_DURATION, AT(cluster.energy.settle_ms), "4m",
     .help = "How long a node stays up after the load last needed it, or its break-even time."},
    {"energy.sleeps_per_day", SETTING_COUNT, AT(cluster.energy.sleeps_per_day), "6",
     .max = SLEEPS_PER_DAY_MAX,
     .help = "How often one node may be put to sleep in any 24 hours. 0: no limit."},
    {"energy.user_wakes", SETTING_COUNT, AT(fs.user_wakes), NULL, .max = 1000000,
     .help = "Wakes that one user may cause in a period. By default 4 a node, or 100. 0: no limit."},
    {"energy.user_wake_period", SETTING_DURATION, AT(fs.user_wake_period_ms), "1d",
     .min = SECOND_MS, .max = 365 * DAY_MS,
     .help = "That period, over which a user's wakes are given back evenly."},
    {"energy.hot_copies", SETTING_COUNT, AT(cluster.hot_copies_max), "5", .max = REPLICATION_MAX,
     .help = "A block that is read faster than its copies can serve gets up to this many."},
    {"energy.hot_time", SETTING_DURATION, AT(cluster.hot_ms), "1d",
     .help = "How long it keeps the extra ones after it has cooled."},
    {"energy.disk_low_after", SETTING_DURATION, AT(cluster.disk_low_after_ms), "10m",
     .help = "How long a disk of a resting pool must be idle before it goes low."},
    {"energy.disk_stop_after", SETTING_DURATION, AT(cluster.disk_stop_after_ms), "1h",
     .help = "Likewise before it stops, if none of its copies need be awake."},
    {"energy.season_lead", SETTING_DURATION, AT(fs.season_lead_ms), "1d", .max = 28 * DAY_MS,
     .help = "How long before its season a pool stops resting. It is never less than a boot."},
    {"energy.tide_lead", SETTING_DURATION, AT(fs.tide_lead_ms), "1h", .max = DAY_MS,
     .help = "Likewise before its part of the week."},
    {"energy.wake_windows", SETTING_TEXT, AT(wake_windows), NULL,
     .help = "Times at which all is awake, in classify.timezone: 01:00-03:00, sun 00:00-24:00"},
    {"energy.dry_run", SETTING_BOOL, SWITCHING(dry_run), "false",
     .help = "Log what would be switched off or spun down, and go no further than standby."},
    {"energy.price", SETTING_NUMBER, AT(tariff.price_per_kwh), "0.15", .max = 1000000,
     .help = "What a kWh costs, for reports."},
    {"energy.currency", SETTING_TEXT, AT(tariff.currency), "USD",
     .help = "The name or sign of that price's currency."},
    {"energy.co2", SETTING_NUMBER, AT(tariff.co2_grams_per_kwh), "400", .max = 10000,
     .help = "Grams of CO2 for each kWh, for reports."},

    CLASSIFY_SETTINGS("classify.", AT(classify)),

    {"power.dir", SETTING_PATH, AT(driver_directory), NULL,
     .help = "A directory with a file for each node's power driver. Without one, nodes only stand by."},
    {"power.starts_at_once", SETTING_COUNT, SWITCHING(starts_at_once), "8",
     .help = "How many servers may be switched on within power.inrush_time. 0: no limit."},
    {"power.inrush_time", SETTING_DURATION, SWITCHING(inrush_ms), "5s", .max = HOUR_MS,
     .help = "How long a server draws extra current when it starts."},
    {"power.shutdown_time", SETTING_DURATION, SWITCHING(shutdown_ms), "1m", .max = HOUR_MS,
     .help = "How long a server takes to go down, where its driver cannot tell."},
    {"power.off_deadline", SETTING_DURATION, SWITCHING(off_deadline_ms), "10m", .min = SECOND_MS,
     .help = "How long a server may take to go down before that counts as a failure."},
    {"power.veto_retry", SETTING_DURATION, SWITCHING(veto_retry_ms), "5m", .min = SECOND_MS,
     .help = "How often a node whose veto keeps it up is asked again."},
    {"power.meter_interval", SETTING_DURATION, SWITCHING(meter_interval_ms), "1m", .max = DAY_MS,
     .help = "How often each driver that can is asked for watts. 0: never."},
    {"power.server", SETTING_CHOICE, AT(server_preset), "variable-k", .choices = server_preset_names,
     .help = "The power model's server: variable-k, batsim, home or e2gsm. The next five change it."},
    {"power.awake_watts", SETTING_NUMBER, POWER(server.awake_watts), NULL,
     .min = 1, .max = NODE_WATTS_MAX,
     .help = "What a server draws when idle, unless its datanode.awake_watts says; likewise below."},
    {"power.busy_watts", SETTING_NUMBER, POWER(server.busy_watts), NULL, .max = NODE_WATTS_MAX,
     .help = "What it draws when it serves energy.node_rate."},
    {"power.asleep_watts", SETTING_NUMBER, POWER(server.asleep_watts), NULL, .max = NODE_WATTS_MAX,
     .help = "What it draws asleep. The presets are for a server that is off."},
    {"power.curve", SETTING_NUMBER, POWER(server.curve), NULL, .min = 1, .max = 2,
     .help = "The exponent r in idle + (busy - idle)(2u - u^r), at utilisation u."},
    {"power.boot_time", SETTING_DURATION, POWER(server.boot_ms), NULL, .max = DAY_MS,
     .help = "How long it takes to wake, until each node's own time has been seen."},
    {"power.disk", SETTING_CHOICE, AT(disk_preset), "7200rpm", .choices = disk_preset_names,
     .help = "The power model's disk: 7200rpm, constellation or e2gsm."},
    {0},
};
/* clang-format on */

struct config config_unset(void)
{
    return (struct config){
        .fs.user_wakes = USER_WAKES_BY_SIZE,
        .cluster.energy.floor = FLOOR_UNSET,
        .cluster.energy.power.server = {NUMBER_UNSET, NUMBER_UNSET, NUMBER_UNSET, NUMBER_UNSET,
                                        DURATION_UNSET},
    };
}

static void fill_in_power_model(struct config *config)
{
    const struct server_model *preset = &server_presets[config->server_preset];
    struct power_model *model = &config->cluster.energy.power;
    struct server_model *server = &model->server;
    if (server->awake_watts == NUMBER_UNSET)
        server->awake_watts = preset->awake_watts;
    if (server->busy_watts == NUMBER_UNSET)
        server->busy_watts = preset->busy_watts * server->awake_watts / preset->awake_watts;
    if (server->asleep_watts == NUMBER_UNSET)
        server->asleep_watts = preset->asleep_watts;
    if (server->curve == NUMBER_UNSET)
        server->curve = preset->curve;
    if (server->boot_ms == DURATION_UNSET)
        server->boot_ms = preset->boot_ms;
    model->disk = disk_presets[config->disk_preset];
}

static int check_currency(const char *currency, struct error *err)
{
    size_t size = strlen(currency);
    char shown[4 * CURRENCY_MAX_BYTES + 1]; /* It differs for controls and malformed UTF-8. */
    if (size == 0 || size > CURRENCY_MAX_BYTES ||
        strcmp(text_escape(shown, sizeof shown, currency, size), currency) != 0) {
        return error_set(err, ERR_INVALID, "energy.currency is a short name or sign, such as EUR");
    }
    return 0;
}

void config_reopen_energy(struct config *config)
{
    config->cluster.energy.floor = config->given.floor;
    config->cluster.energy.power.server = config->given.server;
}

int config_finish_energy(struct config *config, struct error *err)
{
    struct cluster_settings *cluster = &config->cluster;
    config->given.floor = cluster->energy.floor;
    config->given.server = cluster->energy.power.server;
    if (cluster->energy.floor == FLOOR_UNSET)
        cluster->energy.floor = config->fs.replication;
    fill_in_power_model(config);
    if (config->wake_windows != NULL &&
        wake_windows_parse(&cluster->windows, config->wake_windows, err) != 0)
        return error_wrap(err, "energy.wake_windows");
    return check_currency(config->tariff.currency, err);
}

int config_finish(struct config *config, struct error *err)
{
    struct cluster_settings *cluster = &config->cluster;
    if (config->fs.block_size % CHUNK_SIZE != 0) {
        return error_set(err, ERR_INVALID, "fs.block_size must be a multiple of %d; try 128MiB",
                         CHUNK_SIZE);
    }
    if (policy_parse_awake("fs.awake", config->awake, &config->fs.awake, err) != 0)
        return error_code_of(err);
    struct http_settings *http = &config->http;
    http->is_on = strcmp(http->listen, "off") != 0;
    if (http->is_on && address_parse(http->listen, 0, &http->address, err) != 0)
        return error_wrap(err, "namenode.http is an address, or off");
    if (http->names != NULL && browser_check_names(http->names, err) != 0)
        return error_wrap(err, "namenode.http_names");
    if (networks_parse(config->trusted_networks_text, &config->trusted_networks, err) != 0)
        return error_wrap(err, "auth.trusted_networks");
    cluster->tick_ms = NAMENODE_TICK_MS;
    /* A node must get a few chances to speak before it is given up. */
    cluster->heartbeat_ms = MIN(cluster->heartbeat_ms, cluster->dead_after_ms / 3);

    cluster->energy.replication = config->fs.replication;
    cluster->energy.block_size = config->fs.block_size;
    if (config_finish_energy(config, err) != 0)
        return error_code_of(err);
    int rv = classify_options_open(&config->fs.classify, &config->classify, err);
    cluster->windows.calendar = config->fs.classify.calendar;
    if (rv == 0)
        config->fs.superuser = system_user_name();
    return rv;
}

int config_read_certificate(struct config *config, struct error *err)
{
    struct http_settings *http = &config->http;
    if (!http->is_on || (http->certificate_path == NULL && http->key_path == NULL))
        return 0;
    if (http->certificate_path == NULL || http->key_path == NULL) {
        return error_set(err, ERR_INVALID,
                         "set both namenode.https_certificate and namenode.https_key, or neither");
    }
    if (certificate_read(&http->certificate, http->certificate_path, http->key_path, err) != 0)
        return error_wrap(err, "cannot serve HTTPS");
    return 0;
}

void config_close(struct config *config)
{
    certificate_free(&config->http.certificate);
    classify_options_close(&config->fs.classify);
    free(config->fs.superuser);
    config->fs.superuser = NULL;
}
