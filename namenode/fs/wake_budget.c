#include "namenode/fs/wake_budget.h"

#include <string.h>

#include "common/clock.h"
#include "common/hash.h"
#include "common/units.h"
#include "namenode/blocks/nodes.h"
#include "namenode/fs/access.h"

enum {
    DEFAULT_WAKES_PER_NODE = 4,
    DEFAULT_WAKES_MIN = 100,
    SHARED_ID = 0,
};

struct debtor {
    uint64_t id;
    uint64_t paid_ms; /* When its budget is full again. */
};

static uint32_t wakes_allowed(const struct fs *fs)
{
    if (fs->settings.user_wakes != USER_WAKES_BY_SIZE)
        return fs->settings.user_wakes;
    return MAX(DEFAULT_WAKES_MIN, DEFAULT_WAKES_PER_NODE * nodes_count_present(fs->cluster));
}

static uint64_t price_ms(const struct fs *fs)
{
    uint32_t allowed = wakes_allowed(fs);
    return allowed > 0 ? fs->settings.user_wake_period_ms / allowed : 0;
}

/* Debts */

static void forget_paid(struct fs *fs)
{
    struct id_map owing = {0};
    ID_MAP_EACH (struct debtor, debtor, &fs->wake_budgets.debtors) {
        if (debtor->paid_ms > fs->cluster->now_ms)
            id_map_add(&owing, debtor);
        else
            free(debtor);
    }
    id_map_free(&fs->wake_budgets.debtors);
    fs->wake_budgets.debtors = owing;
}

/* It lasts until the next call. */
static struct debtor *debtor_of(struct fs *fs, uint64_t id)
{
    struct id_map *debtors = &fs->wake_budgets.debtors;
    if (id_map_get(debtors, id) == NULL && debtors->count >= WAKE_DEBTORS_MAX) {
        forget_paid(fs);
        id = debtors->count < WAKE_DEBTORS_MAX ? id : SHARED_ID;
    }
    if (id_map_get(debtors, id) == NULL)
        id_map_add(debtors, must_memdup(&(struct debtor){.id = id}, sizeof(struct debtor)));
    return id_map_get(debtors, id);
}

static struct debtor *debtor_for(const struct wake_tab *tab)
{
    return debtor_of(tab->fs, hash_bytes(tab->user, strlen(tab->user)));
}

static void charge(const struct fs *fs, struct debtor *debtor, uint64_t wakes)
{
    debtor->paid_ms = MAX(debtor->paid_ms, fs->cluster->now_ms) + wakes * price_ms(fs);
}

void wake_budget_reprice(struct fs *fs, const struct fs_settings *next)
{
    uint64_t now_ms = fs->cluster->now_ms;
    uint64_t old_price_ms = price_ms(fs);
    fs->settings.user_wakes = next->user_wakes;
    fs->settings.user_wake_period_ms = next->user_wake_period_ms;
    double ratio = old_price_ms > 0 ? (double)price_ms(fs) / (double)old_price_ms : 0;
    ID_MAP_EACH (struct debtor, debtor, &fs->wake_budgets.debtors) {
        uint64_t owed_ms = debtor->paid_ms - MIN(debtor->paid_ms, now_ms);
        debtor->paid_ms = now_ms + (uint64_t)((double)owed_ms * ratio);
    }
}

/* Until it can afford one wake. */
static uint64_t wait_ms(const struct fs *fs, const struct debtor *debtor)
{
    uint64_t affordable_ms = fs->cluster->now_ms + (wakes_allowed(fs) - 1) * price_ms(fs);
    return debtor->paid_ms - MIN(debtor->paid_ms, affordable_ms);
}

/* Tabs */

/* Returns whether the call may wake a node, and gives who pays for that, if anybody does. While the
 * user's groups are looked up it may not, and so is held. */
static bool judge(struct wake_tab *tab, struct debtor **payer)
{
    struct caller caller;
    struct error ignored;
    *payer = NULL;
    if (tab->is_exempt || price_ms(tab->fs) == 0)
        return true;
    if (access_identify(tab->fs, tab->user, &caller, &ignored) != 0)
        return false;
    if (caller.is_superuser)
        return true;
    *payer = debtor_for(tab);
    tab->is_granted |= wait_ms(tab->fs, *payer) == 0;
    tab->is_refused = !tab->is_granted;
    return tab->is_granted;
}

static bool admit(void *context)
{
    struct wake_tab *tab = context;
    struct debtor *payer;
    bool may_wake = judge(tab, &payer);
    if (may_wake && payer != NULL)
        charge(tab->fs, payer, 1);
    return may_wake;
}

void wake_tab_open(struct wake_tab *tab, struct fs *fs, const char *user)
{
    tab->fs = fs;
    tab->user = user;
    tab->is_refused = false;
    fs->cluster->wake_gate = (struct wake_gate){admit, tab};
}

int wake_tab_close(struct wake_tab *tab, int result, struct error *err)
{
    struct fs *fs = tab->fs;
    fs->cluster->wake_gate = (struct wake_gate){0};
    if (result != ERR_AGAIN || !tab->is_refused)
        return result;
    uint64_t left_ms = wait_ms(fs, debtor_for(tab));
    uint64_t unit_ms = left_ms > 2 * MINUTE_MS ? MINUTE_MS : SECOND_MS;
    /* Not ERR_DENIED, for which some clients show only "permission denied". */
    return error_set(err, ERR_IO,
                     "this would wake a node, and %s has used up the %s in %s that "
                     "energy.user_wakes allows; try again in %s",
                     tab->user, units_count(wakes_allowed(fs), "wake", "wakes").text,
                     units_duration(fs->settings.user_wake_period_ms).text,
                     units_duration((left_ms + unit_ms - 1) / unit_ms * unit_ms).text);
}

/* Wakes by the planner */

int wake_budget_sponsor(struct fs *fs, struct error *err)
{
    struct wake_budgets *budgets = &fs->wake_budgets;
    struct wake_tab *tab = fs->cluster->wake_gate.context;
    struct debtor *payer = NULL;
    if (tab != NULL && !judge(tab, &payer))
        return error_set(err, ERR_AGAIN, "no node may be woken yet");
    if (payer == NULL)
        return 0;

    uint64_t id = payer->id;
    wake_budget_work(fs); /* Earlier wakes are not this user's. */
    budgets->changed_ms = fs->cluster->now_ms;
    ARRAY_EACH (sponsor, &budgets->sponsors) {
        if (*sponsor == id)
            return 0;
    }
    if (budgets->sponsors.count < WAKE_DEBTORS_MAX)
        ARRAY_PUSH(&budgets->sponsors, id);
    return 0;
}

void wake_budget_work(struct fs *fs)
{
    struct wake_budgets *budgets = &fs->wake_budgets;
    const struct cluster *cluster = fs->cluster;
    if (cluster->demands_spreading)
        budgets->changed_ms = cluster->now_ms;
    if (budgets->cycle_count == cluster->cycle_count)
        return;

    uint64_t wakes = cluster->cover_wake_count - budgets->cover_wake_count;
    ARRAY_EACH (sponsor, &budgets->sponsors)
        charge(fs, debtor_of(fs, *sponsor), wakes);
    budgets->cycle_count = cluster->cycle_count;
    budgets->cover_wake_count = cluster->cover_wake_count;
    if (!cluster->demands_spreading && cluster->planned_ms >= budgets->changed_ms)
        budgets->sponsors.count = 0;
}

void wake_budget_free(struct fs *fs)
{
    id_map_free_objects(&fs->wake_budgets.debtors);
    ARRAY_FREE(&fs->wake_budgets.sponsors);
}
