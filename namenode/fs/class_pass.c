/* Its place is kept as a path, so the tree may change between slices. A file that is renamed past
 * that place is judged by the rename, and a directory's files wait for the next day. */
#include "namenode/fs/class_pass.h"

#include "namenode/fs/class_pools.h"
#include "namenode/fs/classes.h"
#include "namenode/fs/path.h"

void class_pass_request(struct fs *fs)
{
    fs->pass.is_wanted = true;
}

void class_pass_tick(struct fs *fs)
{
    if (fs_today(fs) != fs->pass.day)
        class_pass_request(fs);
}

bool class_pass_is_pending(const struct fs *fs)
{
    return fs->pass.is_wanted || fs->pass.stage != PASS_IDLE;
}

void class_pass_free(struct fs *fs)
{
    arena_free(&fs->pass.arena);
}

static void begin(struct fs *fs)
{
    struct class_pass *pass = &fs->pass;
    pass->is_wanted = false;
    pass->day = fs_today(fs);
    pass->stage = PASS_STUDYING;
    pass->after = "/";
    classifier_begin(fs->classes.classifier, pass->day);
}

static void visit(struct fs *fs, struct inode *file)
{
    if (fs->pass.stage == PASS_JUDGING) {
        classes_judge(fs, file);
        return;
    }
    struct file_facts facts = classes_facts(fs, file);
    classifier_study(fs->classes.classifier, &facts);
}

/* Returns whether it reached the end of the tree. */
static bool walk(struct fs *fs, uint32_t effort)
{
    struct class_pass *pass = &fs->pass;
    struct inode *inode = path_walk_after(fs, fs->root, pass->after);
    for (; inode != NULL; inode = path_walk_next(fs->root, inode)) {
        uint64_t transaction = fs->journal->transaction;
        if (!inode->is_directory)
            visit(fs, inode);
        /* A file that changes has each of its blocks moved to another edge. */
        bool has_changed = fs->journal->transaction != transaction;
        effort -= MIN(effort, has_changed ? 1 + inode->block_count : 1);
        if (effort == 0) {
            arena_reset(&pass->arena);
            pass->after = path_of(inode, &pass->arena);
            return false;
        }
    }
    pass->after = "/";
    return true;
}

bool class_pass_work(struct fs *fs, uint32_t effort)
{
    struct class_pass *pass = &fs->pass;
    if (!class_pass_is_pending(fs) || fs_is_read_only(fs))
        return false;
    switch (pass->stage) {
    case PASS_IDLE:
        begin(fs);
        break;
    case PASS_STUDYING:
        if (walk(fs, effort))
            pass->stage = PASS_TRAINING;
        break;
    case PASS_TRAINING:
        classifier_train(fs->classes.classifier);
        class_pools_weigh_moves(fs);
        fs->classes.is_trained = true;
        pass->stage = PASS_JUDGING;
        break;
    case PASS_JUDGING:
        if (walk(fs, effort))
            pass->stage = PASS_IDLE;
        break;
    }
    return class_pass_is_pending(fs);
}
