#include "namenode/fs/classes.h"

#include "common/clock.h"
#include "common/keywords.h"
#include "namenode/fs/class_pools.h"
#include "namenode/fs/imports.h"
#include "namenode/fs/path.h"
#include "namenode/fs/policy.h"
#include "namenode/fs/usages.h"

enum {
    /* Always the same, so that the pass after a restart agrees with the one before it. */
    CLASSIFIER_SEED = 1
};

/* Files change at the start of a day, and must stop being quiet no later than their pool stops
 * resting. */
void classes_follow_lead(struct fs *fs)
{
    uint64_t lead_ms = MAX(fs->settings.season_lead_ms, class_pools_least_lead_ms(fs));
    int32_t lead_days = (int32_t)((lead_ms + DAY_MS - 1) / DAY_MS);
    classifier_set_lead(fs->classes.classifier, MAX(fs->settings.classify.lead_days, lead_days));
}

void classes_init(struct fs *fs)
{
    fs->classes.classifier = classifier_new(&fs->settings.classify, CLASSIFIER_SEED);
    classes_follow_lead(fs);
}

void classes_free(struct fs *fs)
{
    classifier_free(fs->classes.classifier);
    arena_free(&fs->classes.facts_arena);
}

static const struct usage *unpack_usage(struct fs *fs, const struct inode *inode)
{
    if (inode->usage == NULL)
        return NULL;
    struct usage *usage = must_have(arena_alloc(&fs->classes.facts_arena, 1, sizeof *usage));
    *usage = usages_of(inode);
    return usage;
}

struct file_facts classes_facts(struct fs *fs, const struct inode *file)
{
    arena_reset(&fs->classes.facts_arena);
    struct file_facts facts = {
        .path = path_of(file, &fs->classes.facts_arena),
        .keywords = file->traits->keywords,
        .created_day = file->created_day,
        .history_day = fs->usages.first_day,
        .usage = unpack_usage(fs, file),
        .directory_usage = unpack_usage(fs, file->parent),
        .directory_files = file->parent->file_count,
        .pin = policy_pin(file, NULL),
        .previous = file->standing.class,
        /* A file that was hot by a guess or a pin has nothing to cool from. */
        .previous_since_day = file->standing.is_learned ? file->standing.since_day : 0,
    };
    imports_backdate(fs, file, &facts);
    return facts;
}

static bool same_standing(struct standing a, struct standing b)
{
    return a.class.temperature == b.class.temperature && a.class.season == b.class.season &&
           a.class.tide == b.class.tide && a.pool == b.pool && a.is_quiet == b.is_quiet &&
           a.is_pinned == b.is_pinned && a.is_learned == b.is_learned && a.since_day == b.since_day;
}

static struct standing judge(struct fs *fs, const struct inode *file)
{
    struct file_facts facts = classes_facts(fs, file);
    struct verdict verdict = classifier_judge(fs->classes.classifier, &facts, fs_today(fs));
    enum class_source source = verdict.temperature_source;
    bool is_learned =
        source == SOURCE_HISTORY || (source == SOURCE_DIRECTORY && file->usage != NULL);
    bool is_unchanged = verdict.class.temperature == file->standing.class.temperature &&
                        is_learned == file->standing.is_learned;
    return (struct standing){
        .class = verdict.class,
        .pool = class_pools_choose(fs, file, &verdict).pool & (POOL_COUNT - 1U),
        .is_quiet = verdict.is_quiet,
        .is_pinned = pin_fixes_any(facts.pin),
        .is_learned = is_learned,
        .since_day = is_unchanged ? file->standing.since_day : fs_today(fs),
    };
}

static void record(struct fs *fs, struct inode *file, struct standing standing)
{
    if (same_standing(file->standing, standing))
        return;
    Stored__Inode row = inode_to_row(fs, file);
    inode_row_set_standing(&row, standing);
    inode_save(fs, &row);
    policy_update_blocks(fs, file);
}

static bool may_change(const struct fs *fs, const struct inode *file)
{
    return !cluster_is_in_doubt(fs->cluster) && inode_is_within(file, fs->root);
}

void classes_judge(struct fs *fs, struct inode *file)
{
    if (may_change(fs, file))
        record(fs, file, judge(fs, file));
}

void classes_review(struct fs *fs, struct inode *file)
{
    if (fs->classes.is_trained || file->standing.is_pinned || pin_fixes_any(policy_pin(file, NULL)))
        classes_judge(fs, file);
}

static bool is_resting(struct standing standing)
{
    return standing.is_quiet || standing.class.temperature == TEMPERATURE_COLD;
}

void classes_promote(struct fs *fs, struct inode *file)
{
    struct standing old = file->standing;
    bool is_out_of_season =
        pool_season(old.pool) != SEASON_NONE && (fs->cluster->resting_pools & 1U << old.pool) != 0;
    if (!(is_resting(old) || is_out_of_season) || fs_is_read_only(fs) || !may_change(fs, file))
        return;
    struct standing fresh = judge(fs, file);
    bool is_warmer = (old.is_quiet && !fresh.is_quiet) ||
                     (old.class.temperature > fresh.class.temperature && !is_resting(fresh));
    if (!is_warmer)
        return;
    record(fs, file, fresh);
    usages_save(fs, file); /* Or after a crash the next pass would undo it. */
}

int classes_set_keywords(struct fs *fs, struct inode *file, const char *keywords, struct error *err)
{
    if (file->is_directory)
        return error_set(err, ERR_INVALID, "only a file can have keywords");
    if (keywords_check(keywords, err) != 0)
        return error_code_of(err);
    Stored__Inode row = inode_to_row(fs, file);
    row.keywords = keywords[0] != '\0' ? (char *)keywords : NULL;
    inode_save(fs, &row);
    return 0;
}
