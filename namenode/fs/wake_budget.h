/* How many nodes each user may cause to wake. No I/O, and nothing is stored.
 *
 * A budget refills evenly over its period. While any of it is left, a call may wake all that it
 * needs and overdraw, so no file is too large to read. A call that wakes nothing, as when its nodes
 * are waking already, is neither charged nor refused. Superusers have no budget. */
#pragma once

#include "namenode/fs/fs.h"

enum {
    /* With this many in debt, further users share one budget, so new names gain nothing. */
    WAKE_DEBTORS_MAX = 4096
};

/* One call's wakes. Start it zeroed, and keep it from one run of a held call to the next. */
struct wake_tab {
    struct fs *fs;
    const char *user;
    bool is_exempt;  /* The caller may set it. */
    bool is_granted; /* It has woken a node, and may finish what it began. */
    bool is_refused;
};

/* Until the tab is closed, nodes_claim_for_client() is charged to the user, or does nothing. */
void wake_tab_open(struct wake_tab *tab, struct fs *fs, const char *user);

/* Passes on the call's result. But if it would wait for a wake that was refused, this gives an
 * error that says when to try again. */
int wake_tab_close(struct wake_tab *tab, int result, struct error *err);

/* For a call that leaves its wakes to the planner. The user is charged for those that the cover
 * needs, until a plan has seen the change. ERR_AGAIN if the call may not go ahead, which closing
 * the tab makes a refusal. It passes if no tab is open. */
int wake_budget_sponsor(struct fs *fs, struct error *err);

/* Call it after each plan, and before the next begins. */
void wake_budget_work(struct fs *fs);

/* Takes the limit and its period from `next`. Each user owes as many wakes as before. */
void wake_budget_reprice(struct fs *fs, const struct fs_settings *next);

void wake_budget_free(struct fs *fs);
