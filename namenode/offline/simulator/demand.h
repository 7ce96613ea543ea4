/* The load of a simulation, in bytes. A curve gives rates, spread evenly over the data. A trace
 * gives requests, each for its own file. */
#pragma once

#include "namenode/energy/snapshot.h"
#include "namenode/offline/input/workload.h"

/* Each begins where the one before it ends. */
struct period {
    uint64_t start_ms;
    uint64_t end_ms;
    struct load rates; /* Clients' bytes a second, with a write counted once. */
};

struct demand_plan {
    ARRAY(struct period) periods;
    size_t first_counted; /* Those before it only warm the cluster up. */
    struct trace trace;   /* Empty for a curve. */
    bool is_dated;        /* Its times are the calendar's, and not counted from 0. */
};

static inline bool demand_is_traced(const struct demand_plan *demand)
{
    return demand->trace.requests.count > 0;
}

static inline uint64_t demand_end_ms(const struct demand_plan *demand)
{
    return demand->periods.items[demand->periods.count - 1].end_ms;
}

/* How long it lasts after the warm-up. */
static inline uint64_t demand_counted_ms(const struct demand_plan *demand)
{
    return demand_end_ms(demand) - demand->periods.items[demand->first_counted].start_ms;
}

/* What the nodes must serve between them. */
static inline double period_node_rate(const struct period *period, uint32_t replication)
{
    return period->rates.reads + replication * period->rates.writes;
}

/* Each of these fills a zeroed plan, which the caller frees whatever the result. */

/* A period for each row, with a count taken for a byte. `lone_row_ms` is for a curve of one row. */
int demand_from_curve(struct demand_plan *demand, const load_curve *curve, uint64_t lone_row_ms,
                      struct error *err);

/* Takes the trace over. */
int demand_from_trace(struct demand_plan *demand, struct trace *trace, uint64_t period_ms,
                      struct error *err);

void demand_free(struct demand_plan *demand);

double demand_peak(const struct demand_plan *demand, uint32_t replication);
void demand_scale(struct demand_plan *demand, double factor);

int demand_set_warm_up(struct demand_plan *demand, uint64_t duration_ms, struct error *err);
