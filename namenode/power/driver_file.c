#include "namenode/power/driver_file.h"

#include <errno.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/file.h"

#define AT(field) offsetof(struct driver_file, field)

const char *const command_keys[] = {"on_command", "off_command", "state_command", "watts_command"};

/* clang-format off */
const struct setting driver_file_table[] = {
    {"driver", SETTING_CHOICE, AT(kind), NULL, .choices = driver_kind_names,
     .help = "none, wake-on-lan, redfish or command."},
    {"sleep", SETTING_CHOICE, AT(sleep), NULL, .choices = sleep_kind_names,
     .help = "standby, suspend (the default for wake-on-lan), poweroff, or driver (for others)."},
    {"timeout", SETTING_DURATION, AT(timeout_ms), "30s", .min = 100, .max = HOUR_MS,
     .help = "How long one command, request or name lookup may take."},

    {"mac", SETTING_TEXT, AT(mac), NULL,
     .help = "wake-on-lan: the hardware address of the node's network card."},
    {"wake_address", SETTING_TEXT, AT(wake_address), "255.255.255.255:9",
     .help = "wake-on-lan: where the packet is sent, as HOST or HOST:PORT."},
    {"wake_password_file", SETTING_PATH, AT(wake_password_path), NULL,
     .help = "wake-on-lan: a file that holds the SecureOn password."},

    {"bmc_address", SETTING_TEXT, AT(bmc_address), NULL,
     .help = "redfish: the BMC, as HOST or HOST:PORT."},
    {"bmc_user", SETTING_TEXT, AT(bmc_user), NULL,
     .help = "redfish: an account that may switch the system."},
    {"bmc_password_file", SETTING_PATH, AT(bmc_password_path), NULL,
     .help = "redfish: a file that holds its password."},
    {"bmc_system", SETTING_TEXT, AT(bmc_system), NULL,
     .help = "redfish: the system's id, where the BMC has several."},
    {"bmc_ca_file", SETTING_PATH, AT(bmc_ca_path), NULL,
     .help = "redfish: the authorities to trust, in PEM, in place of this host's."},
    {"bmc_fingerprint", SETTING_TEXT, AT(bmc_fingerprint), NULL,
     .help = "redfish: the SHA-256 fingerprint of the one certificate to trust."},
    {"bmc_insecure", SETTING_BOOL, AT(bmc_insecure), "false",
     .help = "redfish: send the password to whoever answers, with any certificate."},
    {"bmc_force_off", SETTING_BOOL, AT(bmc_force_off), "false",
     .help = "redfish: cut the power of a system that offers no graceful shutdown."},

    {"on_command", SETTING_TEXT, AT(commands[SWITCH_ON]), NULL,
     .help = "command: switches the node on."},
    {"off_command", SETTING_TEXT, AT(commands[SWITCH_OFF]), NULL,
     .help = "command: shuts it down; with sleep = poweroff, cuts its power afterwards."},
    {"state_command", SETTING_TEXT, AT(commands[SWITCH_QUERY]), NULL,
     .help = "Any driver: prints on or off."},
    {"watts_command", SETTING_TEXT, AT(commands[SWITCH_METER]), NULL,
     .help = "Any driver: prints the watts that the node draws."},
    {"command_password_file", SETTING_PATH, AT(command_password_path), NULL,
     .help = "A file that holds a password for the commands."},
    {"command_password_variable", SETTING_TEXT, AT(command_password_variable), "TORPOR_PASSWORD",
     .help = "The environment variable in which they get it."},
    {"command_gap", SETTING_DURATION, AT(command_gap_ms), "0s", .max = 10 * MINUTE_MS,
     .help = "The least time from the end of one of a node's commands to the next."},
    {0},
};
/* clang-format on */

/* Where the setting's text is kept, or NULL if it is of another type. */
static char **text_of(struct driver_file *file, const struct setting *setting)
{
    bool is_text = setting->type == SETTING_TEXT || setting->type == SETTING_PATH;
    return is_text ? (char **)(void *)((char *)file + setting->offset) : NULL;
}

static void forget(char **text)
{
    free(*text);
    *text = NULL;
}

static bool is_given(const char *text)
{
    return text != NULL && text[0] != '\0';
}

static bool belongs_to(const char *key, int kind)
{
    if (strcmp(key, "mac") == 0 || strncmp(key, "wake_", strlen("wake_")) == 0)
        return kind == DRIVER_WAKE_ON_LAN;
    if (strncmp(key, "bmc_", strlen("bmc_")) == 0)
        return kind == DRIVER_REDFISH;
    if (strcmp(key, command_keys[SWITCH_ON]) == 0 || strcmp(key, command_keys[SWITCH_OFF]) == 0)
        return kind == DRIVER_COMMAND;
    return kind != DRIVER_NONE && kind != CHOICE_UNSET;
}

/* Writes the file's path into `path`, which holds PATH_MAX bytes. */
static int locate(char *path, const char *directory, const char *name, bool *exists,
                  struct error *err)
{
    char file_name[NAME_MAX + sizeof DRIVER_FILE_SUFFIX];
    snprintf(file_name, sizeof file_name, "%s" DRIVER_FILE_SUFFIX, name);
    int rv = file_join(path, directory, file_name, err);
    if (rv != 0)
        return rv;

    struct stat status;
    *exists = lstat(path, &status) == 0 || errno != ENOENT;
    if (!*exists)
        return 0;
    if (stat(path, &status) != 0 || access(path, R_OK) != 0)
        return error_errno(err, errno, "cannot read %s", path);
    if (!S_ISREG(status.st_mode))
        return error_set(err, ERR_INVALID, "%s is not a plain file; move it away", path);
    if ((status.st_mode & S_IWOTH) != 0) {
        return error_set(err, ERR_DENIED,
                         "anyone can change %s, and so run commands; run: chmod o-w %s", path,
                         path);
    }
    return 0;
}

/* A node may differ from default.conf, but its own file must make sense as a whole. */
static int check_own_keys(struct driver_file *own, int kind, struct error *err)
{
    if (kind == CHOICE_UNSET) {
        return error_set(err, ERR_INVALID,
                         "no driver is named; set driver to wake-on-lan, redfish, command or none");
    }
    if (kind == DRIVER_NONE && own->sleep != CHOICE_UNSET && own->sleep != SLEEP_STANDBY) {
        return error_set(err, ERR_INVALID,
                         "with driver = none nothing could wake the node from sleep = %s; name a "
                         "driver, or drop sleep",
                         sleep_kind_names[own->sleep]);
    }
    for (const struct setting *setting = driver_file_table; setting->key != NULL; setting++) {
        char **text = text_of(own, setting);
        if (text != NULL && is_given(*text) && !belongs_to(setting->key, kind)) {
            return error_set(err, ERR_INVALID,
                             "%s means nothing with driver = %s; drop it, or change the driver",
                             setting->key, driver_kind_names[kind]);
        }
    }
    return 0;
}

static int read_own_file(struct driver_file *file, const char *path, struct error *err)
{
    struct driver_file own = {.kind = CHOICE_UNSET, .sleep = CHOICE_UNSET};
    int rv = settings_read_file(driver_file_table, &own, path, err);

    /* The ways to trust a BMC exclude each other, so the node's replaces the default's. */
    if (own.bmc_ca_path != NULL || is_given(own.bmc_fingerprint) || own.bmc_insecure) {
        forget(&file->bmc_ca_path);
        forget(&file->bmc_fingerprint);
        file->bmc_insecure = false;
    }
    if (rv == 0)
        rv = settings_read_file(driver_file_table, file, path, err);
    if (rv == 0 && check_own_keys(&own, file->kind, err) != 0)
        rv = error_wrap(err, "%s", path);
    driver_file_free(&own);
    return rv;
}

static void forget_unused_texts(struct driver_file *file)
{
    for (const struct setting *setting = driver_file_table; setting->key != NULL; setting++) {
        char **text = text_of(file, setting);
        if (text != NULL && (!is_given(*text) || !belongs_to(setting->key, file->kind)))
            forget(text);
    }
}

int driver_file_read(struct driver_file *file, const char *directory, const char *name,
                     struct error *err)
{
    *file = (struct driver_file){.kind = CHOICE_UNSET, .sleep = CHOICE_UNSET};
    settings_init(driver_file_table, file);

    char path[PATH_MAX];
    bool exists = false;
    int rv = locate(path, directory, DEFAULT_DRIVER_NAME, &exists, err);
    if (rv == 0 && exists)
        rv = settings_read_file(driver_file_table, file, path, err);

    if (rv == 0 && strcmp(name, DEFAULT_DRIVER_NAME) != 0) {
        rv = locate(path, directory, name, &exists, err);
        if (rv == 0 && exists)
            rv = read_own_file(file, path, err);
    }
    forget_unused_texts(file);
    return rv;
}

void driver_file_free(struct driver_file *file)
{
    settings_free(driver_file_table, file);
}
