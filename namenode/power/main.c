/* torpor-power: tries a node's driver by hand, with no NameNode. */
#include <getopt.h>
#include <inttypes.h>
#include <jansson.h>
#include <signal.h>
#include <string.h>

#include "common/daemon.h"
#include "common/text.h"
#include "namenode/power/driver_check.h"
#include "namenode/power/driver_file.h"
#include "namenode/power/drivers.h"

enum {
    THE_NODE = 1,
    JSON_DIGITS = 10,
};

/* By their enums. */
static const char *const action_names[] = {"on", "off", "state", "watts"};
static const char *const power_names[] = {"unknown", "on", "off", "changing"};

static const int stop_signals[] = {SIGINT, SIGTERM, SIGHUP};

struct trial {
    const char *directory;
    const char *name; /* NULL to check the whole directory. */
    char **actions;   /* Those still to do, ending with NULL. */
    bool as_json;
    bool help;
    bool version;

    struct drivers *drivers;
    struct driver_traits traits;
    uv_signal_t signals[COUNT_OF(stop_signals)];
    size_t signal_count;
    struct error failure;
};

/* The command line */

static void print_help(void)
{
    printf(
        "Usage: torpor-power --dir DIR [--json] NAME ACTION...\n"
        "       torpor-power --dir DIR [--json] check\n\n"
        "Tries the power driver of the node NAME, as DIR/default.conf and DIR/NAME.conf set it.\n"
        "It makes one attempt at each action in turn, and stops at a failure.\n\n"
        "  on      switch the node on\n"
        "  off     shut it down. This bypasses the cluster: nothing checks that its blocks have\n"
        "          other copies awake, and the NameNode takes it for a failure.\n"
        "  state   print on, off, changing or unknown\n"
        "  watts   print what it draws, or unknown\n"
        "  check   check its files and say what the driver can do; with no NAME, check every\n"
        "          file in DIR. Nothing is sent or run.\n\n"
        "  --json  print one JSON object for each action\n"
        "  --help, --version\n\n"
        "Exit status: 0 for success, 1 for a failure, 2 for wrong usage.\n\n"
        "Keys of the files, with their defaults:\n");
    settings_describe(driver_file_table, stdout);
}

/* The enum switch_action, or -1. */
static int action_named(const char *word)
{
    for (size_t action = 0; action < COUNT_OF(action_names); action++) {
        if (strcmp(word, action_names[action]) == 0)
            return (int)action;
    }
    return -1;
}

static int parse_operands(struct trial *trial, char **operands, struct error *err)
{
    if (trial->directory == NULL)
        return error_set(err, ERR_INVALID, "give the directory of driver files by --dir");
    if (operands[0] != NULL && operands[1] == NULL && strcmp(operands[0], "check") == 0)
        return 0;
    if (operands[0] == NULL || operands[1] == NULL)
        return error_set(err, ERR_INVALID, "give a node's name and an action; see --help");

    trial->name = operands[0];
    trial->actions = operands + 1;
    for (char **word = trial->actions; *word != NULL; word++) {
        if (action_named(*word) < 0 && strcmp(*word, "check") != 0) {
            return error_set(err, ERR_INVALID, "'%s' is not one of: on, off, state, watts, check",
                             *word);
        }
    }
    return 0;
}

static int parse_command_line(struct trial *trial, int argc, char **argv, struct error *err)
{
    static const struct option options[] = {
        {"dir", required_argument, NULL, 'd'},
        {"json", no_argument, NULL, 'j'},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'v'},
        {0},
    };
    for (int option; (option = getopt_long(argc, argv, ":h", options, NULL)) != -1;) {
        if (option == ':')
            return error_set(err, ERR_INVALID, "--dir needs a directory; see --help");
        if (option == '?')
            return error_set(err, ERR_INVALID, "unknown option '%s'; see --help", argv[optind - 1]);
        if (option == 'd')
            trial->directory = optarg;
        trial->as_json |= option == 'j';
        trial->help |= option == 'h';
        trial->version |= option == 'v';
    }
    return trial->help || trial->version ? 0 : parse_operands(trial, argv + optind, err);
}

/* Output. A failure to write is noticed at the end. */

/* Frees `object`. */
static void print_json(json_t *object)
{
    char *text = must_have(json_dumps(must_have(object), JSON_REAL_PRECISION(JSON_DIGITS)));
    puts(text);
    free(text);
    json_decref(object);
}

static void print_traits(const struct trial *trial)
{
    const struct driver_traits *traits = &trial->traits;
    const char *driver = driver_kind_names[traits->kind];
    const char *sleep = sleep_kind_names[traits->sleep];
    if (!trial->as_json) {
        printf("%s: driver %s, sleep %s, actions:%s%s%s%s\n", trial->name, driver, sleep,
               traits->can_switch_on ? " on" : "", traits->can_switch_off ? " off" : "",
               traits->can_query ? " state" : "", traits->can_meter ? " watts" : "");
        return;
    }
    char fingerprint[sizeof "0123456789abcdef"];
    snprintf(fingerprint, sizeof fingerprint, "%016" PRIx64, traits->fingerprint);
    print_json(json_pack("{ss ss ss sb sb sb sb ss}", "node", trial->name, "driver", driver,
                         "sleep", sleep, "on", traits->can_switch_on, "off", traits->can_switch_off,
                         "state", traits->can_query, "watts", traits->can_meter, "fingerprint",
                         fingerprint));
}

static void print_result_as_json(const struct trial *trial, enum switch_action action,
                                 const struct switch_result *result)
{
    const struct error *failure = &result->failure;
    char message[2 * ERROR_MESSAGE_SIZE];
    text_escape(message, sizeof message, failure->message, strlen(failure->message));
    bool has_failed = failure->code != 0;
    bool may_retry = has_failed && failure->code != ERR_DENIED && failure->code != ERR_UNSUPPORTED;
    json_t *watts = result->has_watts ? json_real(result->watts) : json_null();
    print_json(json_pack("{ss ss ss so ss? sb sI}", "node", trial->name, "action",
                         action_names[action], "power", power_names[result->power], "watts", watts,
                         "error", has_failed ? message : NULL, "may_retry", may_retry,
                         "retry_after_ms", (json_int_t)result->retry_after_ms));
}

static void print_success(const struct trial *trial, enum switch_action action,
                          const struct switch_result *result)
{
    const char *power = power_names[result->power];
    if (action == SWITCH_QUERY)
        puts(power);
    else if (action == SWITCH_METER && result->has_watts)
        printf("%g\n", result->watts);
    else if (action == SWITCH_METER)
        puts("unknown");
    else if (result->power == (action == SWITCH_ON ? MACHINE_ON : MACHINE_OFF))
        printf("%s is %s already\n", trial->name, power);
    else if (result->power == MACHINE_CHANGING)
        printf("%s is on its way up or down; ask for its state\n", trial->name);
    else
        printf("%s was told to switch %s\n", trial->name, action_names[action]);
}

/* The actions */

static void stop(struct trial *trial)
{
    drivers_close(trial->drivers);
    for (size_t i = 0; i < trial->signal_count; i++)
        uv_close((uv_handle_t *)&trial->signals[i], NULL);
}

static void start_next(struct trial *trial)
{
    for (; *trial->actions != NULL && action_named(*trial->actions) < 0; trial->actions++)
        print_traits(trial);
    if (*trial->actions == NULL) {
        stop(trial);
        return;
    }
    enum switch_action action = (enum switch_action)action_named(*trial->actions++);
    if (action == SWITCH_OFF && trial->traits.can_switch_off && !trial->as_json)
        puts("This bypasses the cluster: nothing checks that the node's blocks stay readable.");
    drivers_start(trial->drivers, THE_NODE, action);
}

static void on_done(void *context, uint32_t node, enum switch_action action,
                    const struct switch_result *result)
{
    (void)node;
    struct trial *trial = context;
    if (trial->as_json)
        print_result_as_json(trial, action, result);
    else if (result->failure.code == 0)
        print_success(trial, action, result);

    trial->failure = result->failure;
    if (result->failure.code == 0)
        start_next(trial);
    else
        stop(trial);
}

/* A command has a process group of its own, so it would outlive an interrupt. */
static void on_signal(uv_signal_t *handle, int number)
{
    struct trial *trial = handle->data;
    error_format(&trial->failure, ERR_CLOSED, "given up at signal %d", number);
    stop(trial);
}

static int watch_signals(struct trial *trial, uv_loop_t *loop, struct error *err)
{
    int status = signal(SIGPIPE, SIG_IGN) == SIG_ERR ? UV_EINVAL : 0;
    for (size_t i = 0; status == 0 && i < COUNT_OF(stop_signals); i++) {
        status = uv_signal_init(loop, &trial->signals[i]);
        trial->signals[i].data = trial;
        trial->signal_count += status == 0;
        if (status == 0)
            status = uv_signal_start(&trial->signals[i], on_signal, stop_signals[i]);
    }
    return status == 0 ? 0 : error_errno(err, -status, "cannot watch for signals");
}

static int load_node(struct trial *trial, struct error *err)
{
    int rv = drivers_load(trial->drivers, THE_NODE, trial->name, &trial->traits, err);
    if (rv == 0 && trial->traits.kind == DRIVER_NONE) {
        return error_set(err, ERR_NOT_FOUND,
                         "%s has no driver; set one in %s/%s" DRIVER_FILE_SUFFIX, trial->name,
                         trial->directory, trial->name);
    }
    return rv;
}

static void try_node(struct trial *trial)
{
    struct error *err = &trial->failure;
    uv_loop_t *loop = must_have(uv_default_loop());
    trial->drivers = drivers_open(loop, trial->directory, on_done, trial);
    if (load_node(trial, err) == 0 && watch_signals(trial, loop, err) == 0)
        start_next(trial);
    else
        stop(trial);
    (void)uv_run(loop, UV_RUN_DEFAULT); /* It ends once stop() has closed every handle. */
    if (uv_loop_close(loop) != 0)
        error_format(err, ERR_IO, "a driver left a handle open; please report this");
}

static void check_directory(struct trial *trial)
{
    if (driver_check_directory(trial->directory, &trial->failure) != 0)
        return;
    if (trial->as_json)
        print_json(json_pack("{sb}", "valid", true));
    else
        puts("The driver files are valid.");
}

int main(int argc, char **argv)
{
    struct trial trial = {0};
    struct error *err = &trial.failure;
    bool is_misused = parse_command_line(&trial, argc, argv, err) != 0;
    if (!is_misused && trial.help)
        print_help();
    else if (!is_misused && trial.version)
        printf("torpor-power %s\n", TORPOR_VERSION);
    else if (!is_misused && trial.name == NULL)
        check_directory(&trial);
    else if (!is_misused)
        try_node(&trial);

    if ((fflush(stdout) != 0 || ferror(stdout)) && err->code == 0)
        error_format(err, ERR_IO, "cannot write the output");
    if (err->code == 0)
        return EXIT_SUCCESS;
    char shown[2 * ERROR_MESSAGE_SIZE];
    text_escape(shown, sizeof shown, err->message, strlen(err->message));
    fprintf(stderr, "torpor-power: %s\n", shown);
    return is_misused ? EXIT_USAGE : EXIT_FAILURE;
}
