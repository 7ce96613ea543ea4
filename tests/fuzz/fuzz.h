/* What the fuzz targets share. An input's first byte chooses a parser, which is given the rest.
 * A parser asserts what must hold whatever the bytes are. docs/testing.md says how to run them. */
#pragma once

#include <assert.h>
#include <limits.h>
#include <string.h>

#include "common/array.h"
#include "common/buffer.h"
#include "common/cluster_key.h"

#define FUZZ_CLUSTER_ID "0123456789abcdef0123456789abcdef"
#define FUZZ_TIME_MS    UINT64_C(1700000000000)

struct parser {
    char first_byte;
    bool (*accepts)(struct slice input);
};

/* Each target defines it, ending with a zeroed entry. */
extern const struct parser fuzz_parsers[];

/* Returns whether the input was accepted. */
bool fuzz_run(struct slice input);

/* Whether `rv` is 0. A failure must come with a message. */
bool fuzz_succeeded(int rv, const struct error *err);

/* The same every time. */
struct cluster_key fuzz_key(void);

/* What these give lasts until the end of the input. */

/* Up to the first NUL. */
char *fuzz_text(struct slice bytes);

/* Takes what comes before the next line "---", or else all. A read past its end is noticed. */
struct slice fuzz_take_part(struct slice *rest);

/* A socket whose peer has sent these bytes, and will send no more. The caller closes it. */
int fuzz_socket(struct slice bytes);

/* Files */

struct fuzz_path {
    char text[PATH_MAX];
};

/* A scratch directory, which is empty at the start of each input. */
const char *fuzz_directory(void);

/* Writes a private file there. */
struct fuzz_path fuzz_file(const char *name, struct slice content);

/* Likewise, with the right CRC32C after the content, which a fuzzer would seldom find. */
struct fuzz_path fuzz_file_with_crc(const char *name, struct slice content);
