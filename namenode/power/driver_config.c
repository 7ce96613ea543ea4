#include "namenode/power/driver_config.h"

#include <errno.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "common/file.h"
#include "common/hash.h"
#include "common/preflight.h"
#include "common/text.h"

#define NAME_MARK "{name}"

enum {
    WAKE_PORT = 9
};

struct loading {
    const struct driver_file *file;
    const char *directory;
    const char *name;
    bool is_template; /* It stands for any node, so files that are named after one are not read. */
    bool may_be_partial;
    bool needs_programs;
    struct driver_config *config;
};

/* The caller frees the result, which is NULL if `text` is. */
static char *with_name(const struct loading *loading, const char *text)
{
    if (text == NULL)
        return NULL;
    size_t mark_count = strlen(text) / strlen(NAME_MARK);
    char *expanded = must_calloc(strlen(text) + mark_count * strlen(loading->name) + 1, 1);
    for (char *out = expanded; *text != '\0';) {
        if (strncmp(text, NAME_MARK, strlen(NAME_MARK)) == 0) {
            out = stpcpy(out, loading->name);
            text += strlen(NAME_MARK);
        } else {
            *out++ = *text++;
        }
    }
    return expanded;
}

static bool names_a_file(const struct loading *loading, const char *path)
{
    return path != NULL && !(loading->is_template && strstr(path, NAME_MARK) != NULL);
}

/* Leaves `secret` empty if there is no file to read. */
static int load_secret(const struct loading *loading, const char *key, const char *path,
                       char *secret, struct error *err)
{
    if (!names_a_file(loading, path))
        return 0;
    char *own_path = with_name(loading, path);
    int rv = secret_read(own_path, secret, err);
    free(own_path);
    return rv == 0 ? 0 : error_wrap(err, "%s", key);
}

/* Each driver's own keys. Those that are missing are left to check_complete(). */

static int load_wake(const struct loading *loading, struct error *err)
{
    const struct driver_file *file = loading->file;
    struct wake_config *wake = &loading->config->wake;
    if (file->mac != NULL && spelling_read_mac(file->mac, wake->mac, err) != 0)
        return error_wrap(err, "mac");

    char *address = with_name(loading, file->wake_address);
    int rv = address != NULL ? address_parse(address, WAKE_PORT, &wake->address, err) : 0;
    free(address);
    if (rv != 0)
        return error_wrap(err, "wake_address");

    char password[SECRET_SIZE] = "";
    rv = load_secret(loading, "wake_password_file", file->wake_password_path, password, err);
    if (password[0] != '\0' &&
        spelling_read_secure_on(password, wake->password, &wake->password_size, err) != 0)
        rv = error_wrap(err, "wake_password_file");
    explicit_bzero(password, sizeof password);
    return rv;
}

static int load_trust(const struct loading *loading, struct error *err)
{
    const struct driver_file *file = loading->file;
    struct bmc_config *bmc = &loading->config->bmc;
    bmc->ca_path = with_name(loading, file->bmc_ca_path);
    bmc->is_pinned = file->bmc_fingerprint != NULL;
    bmc->is_insecure = file->bmc_insecure;
    if ((bmc->ca_path != NULL) + bmc->is_pinned + bmc->is_insecure > 1) {
        return error_set(err, ERR_INVALID,
                         "bmc_ca_file, bmc_fingerprint and bmc_insecure exclude each other; keep "
                         "one");
    }
    if (bmc->is_pinned && spelling_read_fingerprint(file->bmc_fingerprint, bmc->pin, err) != 0)
        return error_wrap(err, "bmc_fingerprint");
    if (bmc->ca_path != NULL && names_a_file(loading, file->bmc_ca_path) &&
        access(bmc->ca_path, R_OK) != 0)
        return error_errno(err, errno, "bmc_ca_file: cannot read %s", bmc->ca_path);
    return 0;
}

static int load_bmc(const struct loading *loading, struct error *err)
{
    const struct driver_file *file = loading->file;
    struct bmc_config *bmc = &loading->config->bmc;
    bmc->user = with_name(loading, file->bmc_user);
    bmc->system = with_name(loading, file->bmc_system);
    bmc->may_force_off = file->bmc_force_off;
    if (bmc->user != NULL && strchr(bmc->user, ':') != NULL) {
        return error_set(err, ERR_INVALID,
                         "bmc_user cannot hold a ':'; the password goes in bmc_password_file");
    }

    char *address = with_name(loading, file->bmc_address);
    int rv = address != NULL ? spelling_read_bmc_address(address, &bmc->address, err) : 0;
    free(address);
    if (rv != 0)
        return error_wrap(err, "bmc_address");

    rv = load_secret(loading, "bmc_password_file", file->bmc_password_path, bmc->password, err);
    return rv != 0 ? rv : load_trust(loading, err);
}

static int load_command(const struct loading *loading, const char *text, word_list *words,
                        struct error *err)
{
    int rv = subprocess_split(text, words, err);
    if (rv != 0)
        return rv;
    bool must_exist = loading->needs_programs && names_a_file(loading, words->items[0]);
    for (char **word = words->items; *word != NULL; word++) {
        char *expanded = with_name(loading, *word);
        free(*word);
        *word = expanded;
    }

    const char *program = words->items[0];
    if (program == NULL)
        return 0;
    if (program[0] != '/' && strchr(program, '/') != NULL) {
        char path[PATH_MAX];
        if (file_join(path, loading->directory, program, err) != 0)
            return error_code_of(err);
        free(words->items[0]);
        program = words->items[0] = must_strdup(path);
    }
    if (must_exist && !preflight_can_run(program))
        return error_set(err, ERR_NOT_FOUND, "there is no program %s to run", program);
    return 0;
}

static void add_variable(word_list *variables, const char *name, const char *value)
{
    size_t size = strlen(name) + strlen(value) + sizeof "=";
    char *variable = must_calloc(size, 1);
    snprintf(variable, size, "%s=%s", name, value);
    ARRAY_PUSH(variables, variable);
}

static bool is_variable_name(const char *text)
{
    static const char allowed[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_";
    return text != NULL && text[strspn(text, allowed)] == '\0';
}

static int load_commands(const struct loading *loading, struct error *err)
{
    const struct driver_file *file = loading->file;
    struct command_config *commands = &loading->config->commands;
    commands->gap_ms = file->command_gap_ms;
    bool has_any = false;
    for (size_t action = 0; action < SWITCH_ACTION_COUNT; action++) {
        const char *text = file->commands[action];
        has_any |= text != NULL;
        if (text != NULL && load_command(loading, text, &commands->words[action], err) != 0)
            return error_wrap(err, "%s", command_keys[action]);
    }
    if (!is_variable_name(file->command_password_variable)) {
        return error_set(err, ERR_INVALID,
                         "command_password_variable must be a name, such as IPMI_PASSWORD");
    }
    const char *path = has_any ? file->command_password_path : NULL;
    int rv = load_secret(loading, "command_password_file", path, commands->password, err);

    add_variable(&commands->variables, "TORPOR_NODE", loading->name);
    if (commands->password[0] != '\0')
        add_variable(&commands->variables, file->command_password_variable, commands->password);
    ARRAY_PUSH(&commands->variables, NULL);
    return rv;
}

/* The whole */

static struct driver_traits traits_of(const struct driver_file *file)
{
    enum driver_kind kind = (enum driver_kind)file->kind;
    enum sleep_kind usual_sleep = kind == DRIVER_WAKE_ON_LAN ? SLEEP_SUSPEND : SLEEP_BY_DRIVER;
    bool has_bmc = kind == DRIVER_REDFISH;
    return (struct driver_traits){
        .kind = kind,
        .sleep = file->sleep != CHOICE_UNSET ? (enum sleep_kind)file->sleep : usual_sleep,
        .can_switch_on = kind != DRIVER_COMMAND || file->commands[SWITCH_ON] != NULL,
        .can_switch_off = has_bmc || file->commands[SWITCH_OFF] != NULL,
        .can_query = has_bmc || file->commands[SWITCH_QUERY] != NULL,
        .can_meter = has_bmc || file->commands[SWITCH_METER] != NULL,
    };
}

static const char *missing_key(const struct driver_file *file)
{
    if (file->kind == DRIVER_WAKE_ON_LAN && file->mac == NULL)
        return "mac";
    if (file->kind == DRIVER_WAKE_ON_LAN && file->wake_address == NULL)
        return "wake_address";
    if (file->kind == DRIVER_REDFISH && file->bmc_address == NULL)
        return "bmc_address";
    if (file->kind == DRIVER_REDFISH && file->bmc_user == NULL)
        return "bmc_user";
    if (file->kind == DRIVER_REDFISH && file->bmc_password_path == NULL)
        return "bmc_password_file";
    return NULL;
}

/* Why the node could not be taken down or brought back, or NULL. */
static const char *flaw_of(const struct driver_traits *traits)
{
    if (traits->kind == DRIVER_WAKE_ON_LAN && traits->sleep == SLEEP_BY_DRIVER)
        return "wake-on-lan cannot switch a node off; set sleep to suspend or poweroff";
    if (traits->kind == DRIVER_REDFISH && traits->sleep == SLEEP_SUSPEND)
        return "a BMC takes a suspended node for on, and so cannot wake it; set sleep to driver or "
               "poweroff, or use wake-on-lan";
    if (!traits->can_switch_on && traits->sleep != SLEEP_STANDBY)
        return "nothing would wake the node; set on_command, or sleep = standby";
    if (!traits->can_switch_off && traits->sleep == SLEEP_BY_DRIVER)
        return "nothing would switch the node off; set off_command, or sleep = poweroff";
    if (!traits->can_switch_on && !traits->can_query && !traits->can_meter)
        return "the driver has nothing to run; set on_command or watts_command, or driver = none";
    return NULL;
}

static int check_complete(const struct loading *loading, struct error *err)
{
    const struct driver_traits *traits = &loading->config->traits;
    const char *key = missing_key(loading->file);
    if (key != NULL) {
        return error_set(err, ERR_INVALID, "driver = %s needs %s; set it",
                         driver_kind_names[traits->kind], key);
    }
    const char *flaw = flaw_of(traits);
    return flaw != NULL ? error_set(err, ERR_INVALID, "%s", flaw) : 0;
}

static uint64_t mix_text(uint64_t hash, const char *text)
{
    return hash_u64(hash + (text != NULL ? hash_bytes(text, strlen(text)) : 1));
}

/* Timeouts, the meter and the way a BMC is trusted are left out: they can change, as when a
 * certificate is renewed, with the same machine being switched in the same way. */
static uint64_t fingerprint_of(const struct driver_config *config)
{
    uint64_t hash = hash_bytes(config->wake.mac, MAC_SIZE);
    hash = mix_text(hash, driver_kind_names[config->traits.kind]);
    hash = mix_text(hash, sleep_kind_names[config->traits.sleep]);
    hash = mix_text(hash, address_text(&config->wake.address).text);
    hash = mix_text(hash, config->wake.password_size > 0 ? "SecureOn" : NULL);
    hash = mix_text(hash, address_text(&config->bmc.address).text);
    hash = mix_text(hash, config->bmc.user);
    hash = mix_text(hash, config->bmc.system);
    hash = mix_text(hash, config->bmc.may_force_off ? "ForceOff" : NULL);
    for (size_t action = SWITCH_ON; action <= SWITCH_QUERY; action++) {
        hash = mix_text(hash, command_keys[action]);
        ARRAY_EACH (word, &config->commands.words[action])
            hash = mix_text(hash, *word);
    }
    return hash != 0 ? hash : 1;
}

static int build(const struct loading *loading, struct error *err)
{
    struct driver_config *config = loading->config;
    config->traits = traits_of(loading->file);
    config->timeout_ms = loading->file->timeout_ms;

    /* A DataNode chooses its name, which must not pass for a command's option. */
    if (loading->name[0] == '-')
        return error_set(err, ERR_INVALID, "the name starts with '-'; rename the node");
    int rv = load_commands(loading, err);
    if (rv == 0 && config->traits.kind == DRIVER_WAKE_ON_LAN)
        rv = load_wake(loading, err);
    if (rv == 0 && config->traits.kind == DRIVER_REDFISH)
        rv = load_bmc(loading, err);
    if (rv == 0 && !loading->may_be_partial)
        rv = check_complete(loading, err);
    config->traits.fingerprint = fingerprint_of(config);
    return rv;
}

static int load(struct driver_config **config, struct loading loading, struct error *err)
{
    *config = NULL;
    if (!text_is_label(loading.name)) {
        return error_set(err, ERR_INVALID,
                         "'%s' is not a node's name; use letters, digits, '.', '-' and '_'",
                         loading.name);
    }
    struct driver_file file;
    int rv = driver_file_read(&file, loading.directory, loading.name, err);
    if (rv == 0 && file.kind != CHOICE_UNSET && file.kind != DRIVER_NONE) {
        loading.file = &file;
        loading.config = must_calloc(1, sizeof *loading.config);
        loading.config->holder_count = 1;
        if (build(&loading, err) == 0) {
            *config = loading.config;
        } else {
            rv = error_wrap(err, "%s/%s" DRIVER_FILE_SUFFIX, loading.directory, loading.name);
            driver_config_release(loading.config);
        }
    }
    driver_file_free(&file);
    return rv;
}

int driver_config_load(struct driver_config **config, const char *directory, const char *name,
                       struct error *err)
{
    return load(config, (struct loading){.directory = directory, .name = name}, err);
}

int driver_config_check(const char *directory, const char *name, struct driver_traits *traits,
                        struct error *err)
{
    struct loading loading = {.directory = directory, .name = name, .needs_programs = true};
    struct driver_config *config;
    int rv = load(&config, loading, err);
    *traits = config != NULL ? config->traits : (struct driver_traits){0};
    driver_config_release(config);
    return rv;
}

int driver_config_check_default(const char *directory, bool may_be_partial, struct error *err)
{
    struct loading loading = {
        .directory = directory,
        .name = DEFAULT_DRIVER_NAME,
        .is_template = true,
        .may_be_partial = may_be_partial,
        .needs_programs = true,
    };
    struct driver_config *config;
    int rv = load(&config, loading, err);
    driver_config_release(config);
    return rv;
}

struct driver_config *driver_config_hold(struct driver_config *config)
{
    if (config != NULL)
        config->holder_count++;
    return config;
}

void driver_config_release(struct driver_config *config)
{
    if (config == NULL || --config->holder_count > 0)
        return;
    for (size_t action = 0; action < SWITCH_ACTION_COUNT; action++)
        subprocess_free_words(&config->commands.words[action]);
    ARRAY_EACH (variable, &config->commands.variables) {
        if (*variable != NULL)
            explicit_bzero(*variable, strlen(*variable));
    }
    subprocess_free_words(&config->commands.variables);
    free(config->bmc.user);
    free(config->bmc.system);
    free(config->bmc.ca_path);
    explicit_bzero(config, sizeof *config);
    free(config);
}
