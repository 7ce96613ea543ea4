#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "tests/sim/sim.h"

static const char usage[] = "Usage: sim --seed N [--trace]\n"
                            "       sim --seeds FIRST-LAST\n";

/* For when an assertion in the NameNode ends the process. */
static char last_words[64];

static void on_abort(int number)
{
    (void)number;
    if (write(STDERR_FILENO, last_words, strlen(last_words)) < 0)
        _exit(EXIT_FAILURE);
}

static bool parse_seeds(char *text, uint64_t *first, uint64_t *last)
{
    struct error err;
    const char *first_text = strsep(&text, "-");
    return units_parse_count(first_text, first, &err) == 0 &&
           units_parse_count(text != NULL ? text : first_text, last, &err) == 0 && *first <= *last;
}

int main(int argc, char **argv)
{
    uint64_t first;
    uint64_t last;
    bool traces = argc == 4 && strcmp(argv[3], "--trace") == 0;
    if (argc != 3 + traces || (strcmp(argv[1], "--seed") != 0 && strcmp(argv[1], "--seeds") != 0) ||
        !parse_seeds(argv[2], &first, &last)) {
        fputs(usage, stderr);
        return 2;
    }
    if (traces)
        trace_enable();
    setlinebuf(stdout);
    signal(SIGABRT, on_abort);

    uint64_t started_ms = clock_steady_ms();
    uint64_t failed_count = 0;
    for (uint64_t done = 0; done <= last - first; done++) {
        snprintf(last_words, sizeof last_words, "seed %" PRIu64 " aborted\n", first + done);
        failed_count += !sim_run(first + done);
    }
    tally_print();
    printf("%" PRIu64 " seeds in %.1f s, %" PRIu64 " with a violation\n", last - first + 1,
           (double)(clock_steady_ms() - started_ms) / SECOND_MS, failed_count);
    return failed_count > 0;
}
