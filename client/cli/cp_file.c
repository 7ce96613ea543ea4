/* Copying one file by way of a hidden one, and clearing away those that killed runs have left. */
#include <inttypes.h>
#include <libgen.h>
#include <stdio.h>

#include "client/cli/cp.h"
#include "client/cli/interrupt.h"
#include "client/cli/names.h"
#include "client/cli/progress.h"
#include "client/cli/remote.h"
#include "common/hash.h"
#include "common/random.h"

#define PART_SUFFIX ".part"

struct part_name {
    char text[sizeof CP_PART_PREFIX "0123456789abcdef-0123456789abcdef" PART_SUFFIX];
};

/* How the hidden names for a file of this name start. */
static struct part_name part_stem(const char *name)
{
    struct part_name stem;
    snprintf(stem.text, sizeof stem.text, CP_PART_PREFIX "%016" PRIx64 "-",
             hash_bytes(name, strlen(name)));
    return stem;
}

bool cp_is_part(const char *name)
{
    const size_t size = sizeof(struct part_name) - 1;
    return strlen(name) == size && strncmp(name, CP_PART_PREFIX, strlen(CP_PART_PREFIX)) == 0 &&
           strcmp(name + size - strlen(PART_SUFFIX), PART_SUFFIX) == 0;
}

/* The random part keeps one run from ever renaming another's unfinished file. The caller frees the
 * path, which is NULL after a failure. */
static char *choose_part_path(const char *target, struct error *err)
{
    uint64_t unique;
    if (random_from_system(&unique, sizeof unique, err) != 0)
        return NULL;
    struct part_name name = part_stem(strrchr(target, '/') + 1);
    size_t used = strlen(name.text);
    snprintf(name.text + used, sizeof name.text - used, "%016" PRIx64 PART_SUFFIX, unique);
    char *scratch = must_strdup(target);
    char *path = names_join(dirname(scratch), name.text);
    free(scratch);
    return path;
}

/* Names come in order, so those with the prefix are together and early. Apache HDFS sorts bytes as
 * signed, so one beyond ASCII may come before them. */
static bool is_past_the_parts(const char *name)
{
    size_t at = 0;
    while (CP_PART_PREFIX[at] != '\0' && name[at] == CP_PART_PREFIX[at])
        at++;
    return CP_PART_PREFIX[at] != '\0' && (int8_t)name[at] > CP_PART_PREFIX[at];
}

/* What cannot be removed is in nobody's way, and the next run tries again. */
void cp_sweep(struct cp *cp, const char *directory, const char *name)
{
    struct part_name stem = name != NULL ? part_stem(name) : (struct part_name){""};
    struct torpor_listing *listing;
    if (torpor_listing_open(cp->to, directory, &listing) != 0)
        return;
    const struct torpor_status *entry;
    while (torpor_listing_next(listing, &entry) == 0 && entry != NULL &&
           !is_past_the_parts(entry->name)) {
        if (cp_is_part(entry->name) && strncmp(entry->name, stem.text, strlen(stem.text)) == 0)
            (void)torpor_remove(cp->to, entry->path, 0);
    }
    torpor_listing_close(listing);
}

struct copying {
    struct cp *cp;
    const struct torpor_status *source;
    const char *target;
    void *buffer;
};

static bool fail_in(const struct copying *copying, const struct torpor_client *client, int code)
{
    return cp_fail_remote(copying->cp, copying->source->path, client, code);
}

/* With the source's block size if the destination takes it, since MD5s then compare. */
static int create_part(const struct copying *copying, const char *part,
                       struct torpor_writer **writer)
{
    const uint64_t *numbers = copying->cp->batch.invocation->arguments->number;
    bool is_chosen = numbers[OPTION_BLOCK_SIZE] != 0;
    struct torpor_write_options options = {
        .size = sizeof options,
        .block_size = is_chosen ? numbers[OPTION_BLOCK_SIZE] : copying->source->block_size,
        .replication = (uint32_t)numbers[OPTION_REPLICATION],
        .mode = 0600,
    };
    int code = torpor_writer_open(copying->cp->to, part, 0, &options, writer);
    if (is_chosen || (code != TORPOR_ERR_INVALID && code != TORPOR_ERR_IO))
        return code;
    options.block_size = 0;
    return torpor_writer_open(copying->cp->to, part, TORPOR_OVERWRITE, &options, writer);
}

static bool pump(const struct copying *copying, struct torpor_reader *reader,
                 struct torpor_writer *writer)
{
    for (;;) {
        size_t got;
        int code = torpor_read(reader, copying->buffer, COPY_BUFFER_BYTES, &got);
        if (code != 0)
            return fail_in(copying, copying->cp->from, code);
        if (got == 0)
            return true;
        code = torpor_write(writer, copying->buffer, got);
        if (code != 0)
            return fail_in(copying, copying->cp->to, code);
        progress_add_bytes(got);
    }
}

/* Frees `writer`. */
static bool fill(const struct copying *copying, struct torpor_reader *reader,
                 struct torpor_writer *writer)
{
    if (!pump(copying, reader, writer)) {
        torpor_writer_abort(writer);
        return false;
    }
    int code = torpor_writer_close(writer);
    return code == 0 || fail_in(copying, copying->cp->to, code);
}

static bool verify_and_reveal(const struct copying *copying, const char *part)
{
    struct cp *cp = copying->cp;
    bool is_equal;
    if (!cp_compare(cp, copying->source->path, part, copying->buffer, &is_equal))
        return false;
    if (!is_equal)
        return cp_fail(
            cp, copying->source->path,
            "the copy differs from it, so it may have changed meanwhile; run this again");
    if (!cp_keep_metadata(cp, copying->source, part))
        return false;
    uint32_t flags = invocation_has(cp->batch.invocation, OPTION_FORCE) ? TORPOR_OVERWRITE : 0;
    int code = torpor_rename(cp->to, part, copying->target, flags);
    return code == 0 || fail_in(copying, cp->to, code);
}

static bool copy_through(const struct copying *copying, struct torpor_reader *reader,
                         const char *part)
{
    struct cp *cp = copying->cp;
    struct torpor_writer *writer;
    struct leftover leftover;
    leftover_prepare();
    int code = create_part(copying, part, &writer);
    leftover_record(&leftover, cp->to, part);
    bool ok = code == 0 ? fill(copying, reader, writer) : fail_in(copying, cp->to, code);
    ok = ok && verify_and_reveal(copying, part);
    if (!ok)
        (void)torpor_remove(cp->to, part, 0);
    leftover_forget(&leftover);
    return ok;
}

static bool copy(const struct copying *copying)
{
    struct cp *cp = copying->cp;
    struct torpor_reader *reader;
    int code = torpor_reader_open(cp->from, copying->source->path, &reader);
    if (code != 0)
        return fail_in(copying, cp->from, code);
    struct error err;
    char *part = choose_part_path(copying->target, &err);
    bool ok = part != NULL ? copy_through(copying, reader, part)
                           : cp_fail(cp, copying->source->path, err.message);
    if (ok) {
        cp->copied++;
        cp->copied_bytes += torpor_reader_status(reader)->length;
    }
    free(part);
    torpor_reader_close(reader);
    return ok;
}

static bool copy_unless_equal(const struct copying *copying, const struct torpor_status *present)
{
    struct cp *cp = copying->cp;
    const struct torpor_status *source = copying->source;
    if (present->type != TORPOR_FILE)
        return cp_fail(cp, source->path, "the destination has a directory of that name");
    int closed = 0;
    int code =
        present->length == source->length ? torpor_is_closed(cp->to, present->path, &closed) : 0;
    if (code != 0)
        return fail_in(copying, cp->to, code);
    bool is_equal = false;
    if (closed && !cp_compare(cp, source->path, present->path, copying->buffer, &is_equal))
        return false;

    if (is_equal) {
        bool ok = cp_keep_metadata(cp, source, present->path);
        cp->skipped += ok;
        progress_add_bytes(source->length);
        return ok;
    }
    if (invocation_has(cp->batch.invocation, OPTION_FORCE))
        return copy(copying);
    return cp_fail(cp, source->path,
                   "the destination has a different file of that name; add -f to replace it");
}

static bool copy_if_closed(const struct copying *copying)
{
    struct cp *cp = copying->cp;
    int closed;
    int code = torpor_is_closed(cp->from, copying->source->path, &closed);
    if (code != 0)
        return fail_in(copying, cp->from, code);
    if (!closed)
        return cp_fail(cp, copying->source->path,
                       "it is being written; run this again once it is closed");

    struct torpor_status *present;
    code = torpor_stat(cp->to, copying->target, &present);
    if (code != 0)
        return code == TORPOR_ERR_NOT_FOUND ? copy(copying) : fail_in(copying, cp->to, code);
    bool ok = copy_unless_equal(copying, present);
    torpor_free(present);
    return ok;
}

bool cp_file(struct batch *batch, const struct copy_job *job, void *buffer)
{
    struct cp *cp = CONTAINER_OF(batch, struct cp, batch);
    struct torpor_status *source;
    int code = torpor_stat(cp->from, job->source, &source);
    if (code != 0)
        return cp_fail_remote(cp, job->source, cp->from, code);
    bool ok = copy_if_closed(&(struct copying){cp, source, job->target, buffer});
    torpor_free(source);
    return ok;
}
