#include "common/daemon.h"

#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <limits.h>
#include <signal.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "common/file.h"
#include "common/resources.h"
#include "common/text.h"

struct command_line {
    const char *config_path;
    ARRAY(const char *) assignments;
    char *const *restore_paths; /* NULL without `restore`. */
    bool format;
    bool check;
    bool strict;
    bool help;
    bool version;
};

static void print_help(const struct daemon_program *program)
{
    printf("Usage: %s [format] [--config FILE] [--set KEY=VALUE]... [--check [--strict]]\n\n%s\n\n"
           "  format           %s\n",
           program->name, program->summary, program->format_help);
    if (program->restore != NULL)
        printf("  restore PATH...  %s\n", program->restore_help);
    printf("  --config FILE    read settings from FILE\n"
           "  --set KEY=VALUE  set one setting, after the file\n"
           "  --check          check the settings, warn of what this host lacks for a start, and "
           "exit\n"
           "  --strict         with --check, fail if there is a warning\n"
           "  --help, --version\n\n"
           "Settings, with their defaults:\n");
    settings_describe(program->settings, stdout);
}

static int parse_command_line(const struct daemon_program *program, int argc, char **argv,
                              struct command_line *line, struct error *err)
{
    static const struct option options[] = {
        {"config", required_argument, NULL, 'c'},
        {"set", required_argument, NULL, 's'},
        {"check", no_argument, NULL, 'k'},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'v'},
        {"strict", no_argument, NULL, 't'},
        {0},
    };
    for (int option; (option = getopt_long(argc, argv, ":c:h", options, NULL)) != -1;) {
        switch (option) {
        case 'c':
            line->config_path = optarg;
            break;
        case 's':
            ARRAY_PUSH(&line->assignments, optarg);
            break;
        case 'k':
            line->check = true;
            break;
        case 't':
            line->strict = true;
            break;
        case 'h':
            line->help = true;
            break;
        case 'v':
            line->version = true;
            break;
        case ':':
            return error_set(err, ERR_INVALID, "%s needs a value; see --help", argv[optind - 1]);
        default:
            return error_set(err, ERR_INVALID, "unknown option '%s'; see --help", argv[optind - 1]);
        }
    }
    if (line->help)
        return 0;
    if (line->strict && !line->check)
        return error_set(err, ERR_INVALID, "--strict goes with --check; see --help");
    if (program->restore != NULL && optind < argc && strcmp(argv[optind], "restore") == 0) {
        line->restore_paths = argv + optind + 1;
        if (optind + 1 == argc)
            return error_set(err, ERR_INVALID, "restore needs a backup, or a directory of them");
        return 0;
    }
    line->format = optind < argc && strcmp(argv[optind], "format") == 0;
    if (optind + line->format < argc) {
        return error_set(err, ERR_INVALID, "unexpected argument '%s'; see --help",
                         argv[optind + line->format]);
    }
    return 0;
}

static int prepare_process(struct error *err)
{
    /* Both would end the process for what is only a failed write. */
    if (signal(SIGPIPE, SIG_IGN) == SIG_ERR || signal(SIGXFSZ, SIG_IGN) == SIG_ERR)
        return error_errno(err, errno, "cannot ignore signals");
    return resources_prepare(err);
}

static int check_host(const struct daemon_program *program, const void *values, bool strict,
                      struct error *err)
{
    struct preflight preflight = {.program = program->name};
    program->preflight(values, &preflight);
    if (strict && preflight.problems > 0)
        return error_set(err, ERR_INVALID, "the settings are valid, but this host is not ready");
    return 0;
}

static int run(const struct daemon_program *program, const struct command_line *line, void *values,
               struct error *err)
{
    int rv = 0;
    if (line->config_path != NULL)
        rv = settings_read_file(program->settings, values, line->config_path, err);
    for (size_t i = 0; rv == 0 && i < line->assignments.count; i++)
        rv = settings_assign(program->settings, values, line->assignments.items[i], err);
    if (rv == 0)
        rv = program->validate(values, err);
    if (rv == 0)
        rv = prepare_process(err);
    if (rv != 0)
        return rv;
    if (line->check)
        return check_host(program, values, line->strict, err);
    if (line->restore_paths != NULL)
        return program->restore(values, line->restore_paths, err);
    return line->format ? program->format(values, err) : program->serve(values, err);
}

int daemon_main(const struct daemon_program *program, void *values, int argc, char **argv)
{
    struct command_line line = {0};
    struct error err;
    int status = EXIT_SUCCESS;

    settings_init(program->settings, values);
    if (parse_command_line(program, argc, argv, &line, &err) != 0)
        status = EXIT_USAGE;
    else if (line.help)
        print_help(program);
    else if (line.version)
        printf("%s %s\n", program->name, TORPOR_VERSION);
    else if (run(program, &line, values, &err) != 0)
        status = EXIT_FAILURE;

    if (status != EXIT_SUCCESS) {
        char shown[2 * ERROR_MESSAGE_SIZE];
        fprintf(stderr, "%s: %s\n", program->name,
                text_escape(shown, sizeof shown, err.message, strlen(err.message)));
    }
    ARRAY_FREE(&line.assignments);
    settings_free(program->settings, values);
    return status;
}

int daemon_claim_directory(const char *directory, struct error *err)
{
    char path[PATH_MAX];
    int rv = file_join(path, directory, "pid", err);
    if (rv != 0)
        return rv;
    int fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0644);
    if (fd < 0)
        return error_errno(err, errno, "cannot open %s", path);

    char pid[24];
    int size = snprintf(pid, sizeof pid, "%ld\n", (long)getpid());
    if (flock(fd, LOCK_EX | LOCK_NB) != 0) {
        rv = error_set(err, ERR_EXISTS,
                       "another daemon is using %s; stop it first (its id is in %s)", directory,
                       path);
    } else if (file_write_all(fd, pid, (size_t)size) != 0 || ftruncate(fd, size) != 0) {
        rv = error_errno(err, errno, "cannot write %s", path);
    }
    if (rv != 0)
        close(fd);
    return rv;
}
