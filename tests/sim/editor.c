/* Clients that change a file that exists: they truncate it, join another to it, or start a writer
 * that appends. A file has one such call under way at a time, but its last writer may live on. */
#include <inttypes.h>

#include "namenode/fs/edits.h"
#include "namenode/fs/path.h"
#include "tests/sim/sim.h"

struct truncation {
    struct ledger_file *file;
    bool has_length;
    uint64_t length;
    /* The first block that loses bytes, and how many it keeps. */
    struct ledger_block *cut_block;
    uint64_t cut_length;
};

struct concatenation {
    struct ledger_file *target;
    struct ledger_file *source;
};

static void begin_edit(struct sim *sim, struct ledger_file *file)
{
    file->is_being_edited = true;
    file->changed_ms = sim->now_ms;
}

void editor_end(struct sim *sim, struct ledger_file *file)
{
    file->is_being_edited = false;
    file->changed_ms = sim->now_ms;
}

int editor_describe(struct sim *sim, const struct request *request, struct ledger_file *file,
                    struct edit *edit)
{
    *edit = (struct edit){
        .file = clients_find_inode(sim, file),
        .path = file->name,
        .is_impatient = request->may_be_impatient && request->waited_ms >= sim->world.hold_ms,
    };
    return edit->file != NULL ? 0 : error_set(&sim->err, ERR_NOT_FOUND, "it does not exist");
}

/* Truncating */

static uint64_t draw_length(struct sim *sim, const struct inode *inode)
{
    uint64_t length = inode_length(inode);
    if (inode->block_count > 0 && chance(sim, 15))
        return length - inode_last_block(inode)->length;
    return draw(sim, 0, length);
}

/* From the moment at which the NameNode agrees, though a crash may yet undo that. */
static void release_promises(struct sim *sim, struct truncation *truncation,
                             const struct ledger_block *last_kept, uint64_t kept_length)
{
    ARRAY_EACH (each, &sim->ledger.blocks) {
        struct ledger_block *block = *each;
        bool is_erased = block_find(sim_cluster(sim), block->id) == NULL;
        if (block->file != truncation->file || (!is_erased && block != last_kept))
            continue;
        block->author = NULL;
        block->promised_length = is_erased ? 0 : MIN(block->promised_length, kept_length);
    }
}

static int run_truncate(struct sim *sim, struct request *request)
{
    struct truncation *truncation = request->subject;
    struct edit edit;
    if (editor_describe(sim, request, truncation->file, &edit) != 0)
        return error_code_of(&sim->err);
    if (!truncation->has_length)
        truncation->length = draw_length(sim, edit.file);
    truncation->has_length = true;

    sim->touched |= ledger_read_namespace(sim);
    int rv = edits_truncate(sim_fs(sim), &edit, truncation->length, &sim->err);
    if (rv != 0)
        return rv;
    if (inode_length(edit.file) != truncation->length)
        violation(sim, "lost: %s was not cut to the length that was asked for", edit.path);
    const struct block *last = inode_last_block(edit.file);
    truncation->cut_block = last != NULL ? ledger_find_block(sim, last->id) : NULL;
    truncation->cut_length = last != NULL ? last->length : 0;
    release_promises(sim, truncation, truncation->cut_block, truncation->cut_length);
    truncation->file->closed = false;
    truncation->file->author = NULL;
    if (edit.is_impatient)
        tally("event", "an edit was impatient");
    return 0;
}

static void on_truncated(struct sim *sim, struct request *request)
{
    const struct truncation *truncation = request->subject;
    struct ledger_block *block = truncation->cut_block;
    if (block != NULL) {
        trace("promise: block %" PRIu64 " is cut to %" PRIu64 " bytes", block->id,
              truncation->cut_length);
        block->length_before_cut = block->written_length;
        block->promised_length = block->written_length = truncation->cut_length;
    }
    editor_end(sim, truncation->file);
}

static void on_truncation_denied(struct sim *sim, struct request *request)
{
    editor_end(sim, ((struct truncation *)request->subject)->file);
}

static void start_truncation(struct sim *sim, struct ledger_file *file)
{
    static const struct method method = {"truncate", REQUEST_CHANGES, run_truncate, on_truncated};
    struct truncation *truncation = sim_alloc(sim, sizeof *truncation);
    truncation->file = file;
    begin_edit(sim, file);
    struct request *request = requests_send(sim, &method, truncation);
    request->denied = on_truncation_denied;
    request->may_be_impatient = chance(sim, 50);
}

/* Concatenating. The ledger follows each block to its new file, and still holds it to its promise.
 */

static int run_concat(struct sim *sim, struct request *request)
{
    const struct concatenation *concatenation = request->subject;
    struct inode *target = clients_find_inode(sim, concatenation->target);
    struct inode *source = clients_find_inode(sim, concatenation->source);
    if (target == NULL || source == NULL)
        return error_set(&sim->err, ERR_NOT_FOUND, "it does not exist");
    uint64_t length = inode_length(target) + inode_length(source);
    int rv = edits_concat(sim_fs(sim), target, &source, 1, &sim->err);
    if (rv == 0 && inode_length(target) != length)
        violation(sim, "lost: %s is not as long as its parts", concatenation->target->name);
    return rv;
}

static void end_concatenation(struct sim *sim, struct request *request)
{
    const struct concatenation *concatenation = request->subject;
    concatenation->source->is_being_joined = false;
    if (request->result == 0)
        concatenation->source->deleted = (struct wish){true, true};
    editor_end(sim, concatenation->source);
    editor_end(sim, concatenation->target);
}

/* Damage that is hidden may be on the only copy that an edit keeps. */
static bool may_edit(struct sim *sim, const struct ledger_file *file)
{
    return !file->deleted.asked && !file->is_being_edited && !damage_is_hidden_in(sim, file);
}

static struct ledger_file *find_source(struct sim *sim, const struct ledger_file *target)
{
    ARRAY_EACH (each, &sim->ledger.files) {
        struct ledger_file *file = *each;
        if (file != target && file->directory.asked == target->directory.asked &&
            file->written_off == target->written_off && chance(sim, 50) && may_edit(sim, file))
            return file;
    }
    return NULL;
}

static void start_concatenation(struct sim *sim, struct ledger_file *target)
{
    static const struct method method = {"concat", REQUEST_CHANGES_ONCE, run_concat,
                                         end_concatenation};
    struct concatenation *concatenation = sim_alloc(sim, sizeof *concatenation);
    *concatenation = (struct concatenation){target, find_source(sim, target)};
    if (concatenation->source == NULL)
        return;
    begin_edit(sim, target);
    begin_edit(sim, concatenation->source);
    concatenation->source->is_being_joined = true;
    requests_send(sim, &method, concatenation)->denied = end_concatenation;
}

void editor_start(struct sim *sim, struct ledger_file *file)
{
    if (!may_edit(sim, file))
        return;
    uint32_t roll = draw(sim, 0, 99);
    if (roll < 10) {
        start_concatenation(sim, file);
    } else if (roll < 40) {
        start_truncation(sim, file);
    } else {
        begin_edit(sim, file);
        writer_start_append(sim, file);
    }
}
