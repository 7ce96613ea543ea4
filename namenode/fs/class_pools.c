#include "namenode/fs/class_pools.h"

#include "common/clock.h"
#include "namenode/fs/policy.h"

/* The pool that a class calls for */

static bool is_evidence(enum class_source source)
{
    return source == SOURCE_PIN || source == SOURCE_HISTORY || source == SOURCE_DIRECTORY;
}

/* One file that is read all year would keep a whole season's node awake. */
static bool rests_by_season(const struct fs *fs, const struct inode *file,
                            const struct verdict *verdict)
{
    const struct classifier_options *options = classifier_options(fs->classes.classifier);
    enum season season = verdict->class.season;
    if (season == SEASON_NONE || verdict->class.temperature == TEMPERATURE_HOT)
        return false;
    if (options->method == CLASSIFY_SEMANTIC)
        return true;
    if (!is_evidence(verdict->season_source))
        return false;
    if (!calendar_season_is_near(&options->calendar, season, fs_today(fs), options->lead_days))
        return verdict->is_quiet;
    /* In season nothing shows whether it will be quiet, and a move gains nothing until the end. */
    return verdict->season_source == SOURCE_PIN || pool_season(file->standing.pool) == season;
}

static bool rests_always(const struct fs *fs, const struct verdict *verdict)
{
    bool is_cold = verdict->class.temperature == TEMPERATURE_COLD;
    /* AGDC places a new file by its most similar old one, and a seasonal one by its prediction. */
    if (fs->settings.classify.method == CLASSIFY_AGDC)
        return is_cold || (verdict->is_quiet && verdict->class.season == SEASON_NONE);
    return is_cold && verdict->is_quiet;
}

static uint8_t wanted_pool(const struct fs *fs, const struct inode *file,
                           const struct verdict *verdict)
{
    bool is_pinned_cold = rests_always(fs, verdict) && verdict->temperature_source == SOURCE_PIN &&
                          verdict->season_source != SOURCE_PIN;
    bool has_season = !is_pinned_cold && rests_by_season(fs, file, verdict);
    if (!has_season && rests_always(fs, verdict))
        return POOL_COLD;
    return pool_of(has_season ? verdict->class.season : SEASON_NONE,
                   is_evidence(verdict->tide_source) ? verdict->class.tide : TIDE_NONE);
}

/* Whether the move is worth making */

static double resting_part(const struct calendar *calendar, uint8_t pool)
{
    if (pool == POOL_COLD)
        return 1;
    double weekend_part = (double)__builtin_popcount(calendar->weekend) / WEEK_DAYS;
    double busy_part = pool_season(pool) == SEASON_NONE ? 1 : 1.0 / YEAR_SEASONS;
    if (pool_tide(pool) != TIDE_NONE)
        busy_part *= pool_tide(pool) == TIDE_WEEKEND ? weekend_part : 1 - weekend_part;
    return 1 - busy_part;
}

/* Whether `pool` is busy whenever `wanted` is, so that its files do no harm there. */
static bool can_stand_in(uint8_t pool, uint8_t wanted)
{
    if (pool == POOL_COLD || wanted == POOL_COLD)
        return wanted == POOL_COLD;
    return (pool_season(pool) == SEASON_NONE || pool_season(pool) == pool_season(wanted)) &&
           (pool_tide(pool) == TIDE_NONE || pool_tide(pool) == pool_tide(wanted));
}

static bool is_by_pin(const struct verdict *verdict, uint8_t wanted)
{
    if (wanted == POOL_COLD)
        return verdict->temperature_source == SOURCE_PIN;
    return (pool_season(wanted) != SEASON_NONE && verdict->season_source == SOURCE_PIN) ||
           (pool_tide(wanted) != TIDE_NONE && verdict->tide_source == SOURCE_PIN);
}

static bool may_sleep_in(const struct fs *fs, const struct inode *file, uint8_t pool,
                         const struct verdict *verdict)
{
    struct policy policy = policy_of(fs, file);
    if (!policy.awake_auto)
        return policy.awake == 0;
    return verdict->is_quiet && (pool == POOL_COLD || pool_season(pool) != SEASON_NONE);
}

struct pool_choice class_pools_choose(const struct fs *fs, const struct inode *file,
                                      const struct verdict *verdict)
{
    uint8_t present = file->standing.pool;
    uint8_t wanted = wanted_pool(fs, file, verdict);
    struct pool_choice choice = {.pool = wanted, .wanted = wanted};
    if (wanted == present || !can_stand_in(present, wanted) || is_by_pin(verdict, wanted))
        return choice;

    const struct calendar *calendar = &fs->settings.classify.calendar;
    double gained_part = resting_part(calendar, wanted) - resting_part(calendar, present);
    choice.rest_ms = (uint64_t)(gained_part * verdict->holds_days * (double)DAY_MS);
    choice.break_even_ms = fs->classes.break_even_ms[may_sleep_in(fs, file, wanted, verdict)];
    if (choice.rest_ms < choice.break_even_ms)
        choice.pool = present;
    return choice;
}

/* The calendar */

uint64_t class_pools_least_lead_ms(const struct fs *fs)
{
    const struct cluster *cluster = fs->cluster;
    uint64_t boot_ms = cluster->settings.energy.power.server.boot_ms;
    ARRAY_EACH (node, &cluster->topology.nodes)
        boot_ms = MAX(boot_ms, node->boot_ms);
    return boot_ms + cluster->settings.tick_ms;
}

static uint32_t resting_pools(const struct fs *fs)
{
    const struct calendar *calendar = &fs->settings.classify.calendar;
    uint64_t least_lead_ms = class_pools_least_lead_ms(fs);
    uint64_t season_lead_ms = MAX(fs->settings.season_lead_ms, least_lead_ms);
    uint64_t tide_lead_ms = MAX(fs->settings.tide_lead_ms, least_lead_ms);
    bool is_tide_busy[TIDE_COUNT];
    for (enum tide tide = TIDE_NONE; tide < TIDE_COUNT; tide++)
        is_tide_busy[tide] = calendar_tide_is_busy(calendar, tide, fs->wall_ms, tide_lead_ms);

    uint32_t resting = 1U << POOL_COLD;
    for (enum season season = SEASON_NONE; season < SEASON_COUNT; season++) {
        bool is_busy = calendar_season_is_busy(calendar, season, fs->wall_ms, season_lead_ms);
        for (enum tide tide = TIDE_NONE; tide < TIDE_COUNT; tide++)
            resting |= is_busy && is_tide_busy[tide] ? 0 : 1U << pool_of(season, tide);
    }
    return resting;
}

void class_pools_tick(struct fs *fs)
{
    fs->cluster->resting_pools = resting_pools(fs);
}

void class_pools_weigh_moves(struct fs *fs)
{
    const struct energy_settings *energy = &fs->cluster->settings.energy;
    for (size_t may_sleep = 0; may_sleep < COUNT_OF(fs->classes.break_even_ms); may_sleep++) {
        fs->classes.break_even_ms[may_sleep] = pools_break_even_ms(
            &fs->cluster->topology, &energy->power, MAX(energy->node_rate, 1), may_sleep != 0);
    }
}
