#include "client/cli/progress.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/units.h"

enum {
    REDRAW_NS = 250 * 1000 * 1000,
    SECOND_NS = 1000 * 1000 * 1000,
    USUAL_COLUMNS = 80,
};

static struct {
    const struct torpor_client *client;
    bool only_waits;
    uint64_t start_ms;
    _Atomic uint64_t files;
    _Atomic uint64_t bytes;
    _Atomic uint64_t expected_bytes;

    bool has_thread;
    pthread_t thread;
    sem_t stop;
    bool is_drawn; /* Guarded by the lock of stderr. */
} progress;

void progress_erase(void)
{
    flockfile(stderr);
    if (progress.is_drawn)
        fputs("\r\033[K", stderr);
    progress.is_drawn = false;
    funlockfile(stderr);
}

static void describe(char *line, size_t size, const char *note)
{
    uint64_t bytes = atomic_load(&progress.bytes);
    uint64_t expected = atomic_load(&progress.expected_bytes);
    uint64_t files = atomic_load(&progress.files);
    double seconds = (double)(clock_steady_ms() - progress.start_ms + 1) / SECOND_MS;

    char extent[64] = "";
    if (expected >= bytes && expected > 0) {
        snprintf(extent, sizeof extent, " of %s (%.0f%%)", units_size(expected).text,
                 100 * (double)bytes / (double)expected);
    } else if (files > 0) {
        snprintf(extent, sizeof extent, ", %s", units_count(files, "file", "files").text);
    }
    snprintf(line, size, "%s%s, %s/s%s", units_size(bytes).text, extent,
             units_size((uint64_t)((double)bytes / seconds)).text, note);
}

static void draw(void)
{
    bool waiting = torpor_client_waiting(progress.client) > 0;
    if (progress.only_waits && !waiting) {
        progress_erase();
        return;
    }
    char line[160] = "Waiting for nodes to wake...";
    if (!progress.only_waits)
        describe(line, sizeof line, waiting ? ", waiting for nodes to wake..." : "");

    /* A line that wrapped could not be erased. */
    struct winsize terminal;
    bool knows_width = ioctl(STDERR_FILENO, TIOCGWINSZ, &terminal) == 0 && terminal.ws_col > 0;
    flockfile(stderr);
    fprintf(stderr, "%.*s\033[K\r", (knows_width ? terminal.ws_col : USUAL_COLUMNS) - 1, line);
    progress.is_drawn = true;
    funlockfile(stderr);
}

static void *keep_drawing(void *unused)
{
    (void)unused;
    for (;;) {
        struct timespec until;
        clock_gettime(CLOCK_MONOTONIC, &until);
        until.tv_nsec += REDRAW_NS;
        until.tv_sec += until.tv_nsec / SECOND_NS;
        until.tv_nsec %= SECOND_NS;
        if (sem_clockwait(&progress.stop, CLOCK_MONOTONIC, &until) == 0)
            return NULL;
        draw();
    }
}

void progress_start(const struct torpor_client *client, bool only_waits)
{
    progress.client = client;
    progress.only_waits = only_waits;
    progress.start_ms = clock_steady_ms();
    /* The copy matters more than the line, and goes on without it. */
    progress.has_thread = isatty(STDERR_FILENO) && sem_init(&progress.stop, 0, 0) == 0 &&
                          pthread_create(&progress.thread, NULL, keep_drawing, NULL) == 0;
}

void progress_stop(void)
{
    if (progress.has_thread) {
        sem_post(&progress.stop);
        pthread_join(progress.thread, NULL);
        sem_destroy(&progress.stop);
        progress_erase();
    }
}

struct progress_totals progress_totals(void)
{
    return (struct progress_totals){atomic_load(&progress.files), atomic_load(&progress.bytes)};
}

void progress_expect(uint64_t bytes)
{
    atomic_store(&progress.expected_bytes, bytes);
}

void progress_add_bytes(uint64_t bytes)
{
    atomic_fetch_add(&progress.bytes, bytes);
}

void progress_add_file(void)
{
    atomic_fetch_add(&progress.files, 1);
}
