/* Replays the seeds in some directories, without libFuzzer. One named bad-* must be refused, and
 * any other accepted, so a seed that no longer reaches far into its parser is noticed. */
#include <glob.h>
#include <stdio.h>

#include "common/file.h"
#include "common/units.h"
#include "tests/fuzz/fuzz.h"

static bool replay(const char *path)
{
    fprintf(stderr, "%s\n", path);
    struct buffer content = {0};
    struct error err;
    if (file_read(path, MIB, &content, &err) != 0) {
        fprintf(stderr, "FAILED: %s\n", err.message);
        buffer_free(&content);
        return false;
    }
    /* Of the exact size, so that a read past its end is noticed. */
    uint8_t *input = must_memdup(content.data, content.size);
    bool accepted = fuzz_run((struct slice){input, content.size});
    free(input);
    buffer_free(&content);

    bool is_bad = strncmp(basename(path), "bad-", strlen("bad-")) == 0;
    if (accepted == is_bad)
        fprintf(stderr, "FAILED: it was %s\n", accepted ? "accepted" : "refused");
    return accepted != is_bad;
}

int main(int argc, char **argv)
{
    glob_t seeds = {0};
    for (int i = 1; i < argc; i++) {
        char pattern[PATH_MAX];
        snprintf(pattern, sizeof pattern, "%s/*", argv[i]);
        int status = glob(pattern, i > 1 ? GLOB_APPEND : 0, NULL, &seeds);
        assert(status == 0 || status == GLOB_NOMATCH);
    }

    size_t count = seeds.gl_pathc;
    size_t passed_count = 0;
    for (size_t i = 0; i < count; i++)
        passed_count += replay(seeds.gl_pathv[i]);
    globfree(&seeds);
    fprintf(stderr, "%zu of %zu seeds did as their names say\n", passed_count, count);
    return count > 0 && passed_count == count ? EXIT_SUCCESS : EXIT_FAILURE;
}
