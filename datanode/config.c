#include "datanode/config.h"

#include <errno.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/file.h"
#include "common/subprocess.h"
#include "common/text.h"
#include "datanode/drive/inrush.h"
#include "datanode/drive/naming.h"
#include "datanode/replica.h"

enum {
    /* So many paths and faults still fit in one report. */
    VOLUMES_MAX = 128,
    WATTS_MAX = 20000,
};

#define FIELD(name) offsetof(struct config, name)

static const char *const drive_low_names[] = {"idle_b", "idle_c", NULL};

const struct setting config_settings[] = {
    {"datanode.name", SETTING_TEXT, FIELD(name),
     .help = "This node's name, unique in the cluster. By default the short host name."},
    {"datanode.rack", SETTING_TEXT, FIELD(rack), "default-rack",
     .help = "The rack that it stands in. Copies of a block span racks."},
    {"datanode.namenode", SETTING_ADDRESS, FIELD(namenode), "127.0.0.1:8020",
     .help = "The NameNode's RPC address."},
    {"datanode.listen", SETTING_ADDRESS, FIELD(listen), "127.0.0.1:9866",
     .help = "Where clients and other DataNodes connect."},
    {"datanode.advertise", SETTING_TEXT, FIELD(advertise),
     .help = "The host that clients are told. By default the one in datanode.listen or, if that "
             "is a wildcard, the address that the NameNode sees."},
    {"datanode.dir", SETTING_PATH, FIELD(directory), "/var/lib/torpor/datanode",
     .help = "The daemon's own state. Keep it off the volumes, so that they can rest."},
    {"datanode.key_file", SETTING_PATH, FIELD(key_file), "/etc/torpor/cluster.key",
     .help = "The cluster's key, copied from the NameNode's host. It is only read: a later key is "
             "kept in datanode.dir."},
    {"datanode.volume", SETTING_PATHS, FIELD(volumes),
     .help = "A directory for replicas. Give it once for each disk."},
    {"datanode.drive", SETTING_PATHS, FIELD(drives),
     .help =
         "VOLUME DEVICE [sata|sas] [idle_b|idle_c]: the drive to park and stop when that volume "
         "rests. A volume without one is only left alone."},
    {"datanode.drive_low", SETTING_CHOICE, FIELD(drive_low), "idle_b",
     .help = "What low means for a drive: idle_b parks its heads, and idle_c also slows it.",
     .choices = drive_low_names},
    {"datanode.drive_spin_ups", SETTING_COUNT, FIELD(drive_spin_ups), "25",
     .help = "How often each drive may be stopped in a day."},
    {"datanode.drive_parks", SETTING_COUNT, FIELD(drive_parks), "300",
     .help = "How often its heads may be parked in a day, stops included."},
    {"datanode.drive_starts", SETTING_COUNT, FIELD(drive_starts), "4",
     .help = "Drives that may spin up at once.", .min = 1, .max = INRUSH_MAX_TURNS},
    {"datanode.drive_timeout", SETTING_DURATION, FIELD(drive_timeout_ms), "60s",
     .help = "How long a drive may take to answer, or to spin up.", .min = 100, .max = HOUR_MS},
    {"datanode.drive_check", SETTING_DURATION, FIELD(drive_check_ms), "5m",
     .help = "How often a resting drive is asked whether something else has woken it.", .min = 10,
     .max = DAY_MS},
    {"datanode.reserve", SETTING_SIZE, FIELD(reserve_bytes),
     .help = "Free space to leave on each volume's disk. By default 5% of it, and at most 1GiB."},
    {"datanode.volume_limit", SETTING_SIZE, FIELD(volume_limit_bytes), "0",
     .help = "The most that replicas may take on each volume, or 0 for no limit."},
    {"datanode.packed_max", SETTING_SIZE, FIELD(packed_max_bytes), "60KiB",
     .help = "New replicas up to this size share files and syncs. With 0 each has its own.",
     .max = REPLICA_PACKED_MAX_BYTES},
    {"datanode.max_transfers", SETTING_COUNT, FIELD(max_transfers), "512",
     .help = "Reads and writes that may run at once. More are refused.", .min = 1, .max = 16384},
    {"datanode.max_copies", SETTING_COUNT, FIELD(max_copies), "4",
     .help = "Replicas fetched from other nodes at once.", .min = 1, .max = 64},
    {"datanode.transfer_timeout", SETTING_DURATION, FIELD(transfer_timeout_ms), "60s",
     .help = "Silence after which a transfer is given up. Idle writers speak every 30s.",
     .min = 100, .max = DAY_MS},
    {"datanode.idle_timeout", SETTING_DURATION, FIELD(idle_timeout_ms), "5s",
     .help = "How long a connection may take to bring its next request.", .min = 100,
     .max = HOUR_MS},
    {"datanode.wake_delay", SETTING_DURATION, FIELD(wake_delay_ms), "0",
     .help = "How long a wake from standby takes, to rehearse the boot time of a real server.",
     .max = HOUR_MS},
    {"datanode.awake_watts", SETTING_NUMBER, FIELD(awake_watts), "0",
     .help = "What this server draws when idle, or 0 for the NameNode's power.awake_watts.",
     .max = WATTS_MAX},
    {"datanode.busy_watts", SETTING_NUMBER, FIELD(busy_watts), "0",
     .help = "Likewise when it is busy.", .max = WATTS_MAX},
    {"datanode.asleep_watts", SETTING_NUMBER, FIELD(asleep_watts), "0",
     .help = "Likewise when it is asleep.", .max = WATTS_MAX},
    {"datanode.never_off", SETTING_BOOL, FIELD(never_off), "false",
     .help = "The server also runs other jobs, so its sleep saves only what its disks draw."},
    {"datanode.unavailability", SETTING_NUMBER, FIELD(unavailability), "0",
     .help = "The chance that it has failed at any one time, or 0 for the NameNode's "
             "nodes.unavailability.",
     .max = 1},
    {"datanode.suspend_command", SETTING_TEXT, FIELD(suspend_command),
     .help = "What suspends this machine, such as `systemctl suspend`. Without it, it never is."},
    {"datanode.poweroff_command", SETTING_TEXT, FIELD(poweroff_command),
     .help = "Likewise what switches it off, such as `systemctl poweroff`."},
    {"datanode.power_down_timeout", SETTING_DURATION, FIELD(power_down_timeout_ms), "2m",
     .help = "If the daemon still runs this long after either, it has failed.", .min = SECOND_MS,
     .max = DAY_MS},
    {"datanode.wake_interface", SETTING_TEXT, FIELD(wake_interface),
     .help = "A network interface that must be set to wake on LAN before the machine goes down."},
    {"datanode.veto_command", SETTING_TEXT, FIELD(veto_command),
     .help = "Run before the machine goes down. Unless it exits with 0, only the disks rest."},
    {"datanode.drain_command", SETTING_TEXT, FIELD(drain_command),
     .help = "Run after that, to send other work away. A wake interrupts it."},
    {"datanode.resume_command", SETTING_TEXT, FIELD(resume_command),
     .help = "Run when the machine is back or stays up after all, to undo the drain."},
    {"datanode.hook_timeout", SETTING_DURATION, FIELD(hook_timeout_ms), "30m",
     .help = "How long those may take. The veto gets at most 1m.", .min = SECOND_MS, .max = DAY_MS},
    {"datanode.backups_kept", SETTING_COUNT, FIELD(backups_kept), "3",
     .help = "How many backups of the NameNode's metadata to keep in datanode.dir.", .min = 1},
    {"log.level", SETTING_CHOICE, FIELD(log_level), "info",
     .help = "One of debug, info, warning, error and off.", .choices = log_level_names},
    {0},
};

static int name_after_host(struct config *config, struct error *err)
{
    char host[HOST_NAME_MAX + 1] = "";
    if (gethostname(host, sizeof host - 1) != 0)
        return error_errno(err, errno, "set datanode.name, as the host's name is unknown");
    host[strcspn(host, ".")] = '\0';
    config->name = must_strdup(host);
    return 0;
}

static int check_label(const char *key, const char *text, struct error *err)
{
    if (text_is_label(text))
        return 0;
    return error_set(err, ERR_INVALID,
                     "%s: '%s' will not do; use 1 to %d letters, digits, '.', '-' and '_'", key,
                     text, LABEL_SIZE - 1);
}

static bool is_wildcard(const char *host)
{
    return strcmp(host, "0.0.0.0") == 0 || strcmp(host, "::") == 0;
}

static int check_advertised_host(const char *host, struct error *err)
{
    const char *colon = strchr(host, ':');
    bool has_port = colon != NULL && colon == strrchr(host, ':'); /* IPv6 has two or more. */
    if (strlen(host) < HOST_SIZE && strpbrk(host, " /[]") == NULL && !has_port &&
        !is_wildcard(host))
        return 0;
    return error_set(err, ERR_INVALID,
                     "datanode.advertise: '%s' will not do; give a host that clients can reach, "
                     "without a port or brackets",
                     host);
}

static int check_commands(const struct config *config, struct error *err)
{
    for (const struct setting *setting = config_settings; setting->key != NULL; setting++) {
        if (strstr(setting->key, "_command") == NULL)
            continue;
        const char *command =
            *(char *const *)(const void *)((const char *)config + setting->offset);
        word_list words = {0};
        int rv = command != NULL ? subprocess_split(command, &words, err) : 0;
        subprocess_free_words(&words);
        if (rv != 0)
            return error_wrap(err, "%s", setting->key);
    }
    return 0;
}

int config_complete(struct config *config, struct error *err)
{
    if (config->volumes.count == 0)
        return error_set(err, ERR_INVALID, "no volume is set; give datanode.volume for each disk");
    if (config->volumes.count > VOLUMES_MAX) {
        return error_set(err, ERR_INVALID, "there are over %d volumes; run a second DataNode",
                         VOLUMES_MAX);
    }
    if (config->advertise == NULL)
        config->advertise =
            must_strdup(is_wildcard(config->listen.host) ? "" : config->listen.host);

    if (config_link_family(config) == AF_INET && strchr(config->namenode.host, ':') != NULL) {
        return error_set(err, ERR_INVALID,
                         "datanode.listen is IPv4 alone, and the NameNode would tell clients an "
                         "IPv6 address; listen on [::], or set datanode.advertise");
    }

    int rv = config->name == NULL ? name_after_host(config, err) : 0;
    if (rv == 0)
        rv = check_commands(config, err);
    if (rv == 0)
        rv = check_label("datanode.name", config->name, err);
    if (rv == 0)
        rv = check_label("datanode.rack", config->rack, err);
    if (rv == 0)
        rv = naming_check(config, err);
    return rv != 0 ? rv : check_advertised_host(config->advertise, err);
}

int config_link_family(const struct config *config)
{
    /* Clients are then told the address that the link comes from, so we must listen on it. */
    bool is_v4_only = config->advertise[0] == '\0' && strcmp(config->listen.host, "0.0.0.0") == 0;
    return is_v4_only ? AF_INET : AF_UNSPEC;
}

static bool lies_within(const char *path, const char *directory)
{
    size_t size = strlen(directory);
    return strncmp(path, directory, size) == 0 && (path[size] == '\0' || path[size] == '/');
}

int config_prepare_directory(const struct config *config, struct error *err)
{
    if (file_make_directories(config->directory, 0755, err) != 0)
        return error_wrap(err, "datanode.dir");
    char directory[PATH_MAX];
    if (realpath(config->directory, directory) == NULL)
        return error_errno(err, errno, "datanode.dir: cannot use %s", config->directory);

    ARRAY_EACH (path, &config->volumes) {
        char volume[PATH_MAX];
        if (realpath(*path, volume) != NULL && lies_within(directory, volume)) {
            return error_set(err, ERR_INVALID,
                             "datanode.dir lies on the volume %s; give it a place of its own",
                             *path);
        }
    }
    return 0;
}
