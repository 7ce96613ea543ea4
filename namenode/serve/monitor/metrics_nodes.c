/* The metrics of each node. A removed node's series end. */
#include "common/array.h"
#include "common/clock.h"
#include "namenode/serve/monitor/metrics.h"

#include <stdio.h>

struct family {
    const char *name;
    void (*add)(struct exposition *page, const Op__Node *node);
    const char *help;
};

static const char *const state_names[] = {
    [OP__NODE_STATE__AWAKE] = "awake",       [OP__NODE_STATE__DRAINING] = "draining",
    [OP__NODE_STATE__ASLEEP] = "asleep",     [OP__NODE_STATE__WAKING] = "waking",
    [OP__NODE_STATE__DEAD] = "dead",         [OP__NODE_STATE__MAINTENANCE] = "maintenance",
    [OP__NODE_STATE__RETIRING] = "retiring",
};

static void add(struct exposition *page, const Op__Node *node, double value)
{
    exposition_add(page, LABELS("node", node->name), value);
}

static void add_info(struct exposition *page, const Op__Node *node)
{
    char tier[sizeof "4294967295"] = "";
    if (node->has_tier)
        snprintf(tier, sizeof tier, "%u", node->tier);
    const char *const *labels = LABELS("node", node->name, "rack", node->rack, "tier", tier, "pin",
                                       node->pin, "version", node->version);
    exposition_add(page, labels, 1);
}

static void add_state(struct exposition *page, const Op__Node *node)
{
    for (size_t state = OP__NODE_STATE__AWAKE; state < COUNT_OF(state_names); state++) {
        exposition_add(page, LABELS("node", node->name, "state", state_names[state]),
                       node->state == state);
    }
}

static void add_connected(struct exposition *page, const Op__Node *node)
{
    add(page, node, node->connected);
}

static void add_watts(struct exposition *page, const Op__Node *node)
{
    exposition_add(page, LABELS("node", node->name, "source", node->watts_source), node->watts);
}

static void add_joules(struct exposition *page, const Op__Node *node)
{
    const Op__RunJoules *joules = node->run_joules;
    exposition_add(page, LABELS("node", node->name, "source", "measured"), joules->measured);
    exposition_add(page, LABELS("node", node->name, "source", "modelled"), joules->modelled);
}

static void add_read_bytes(struct exposition *page, const Op__Node *node)
{
    add(page, node, (double)node->read_bytes);
}

static void add_wakes(struct exposition *page, const Op__Node *node)
{
    add(page, node, (double)node->wakes);
}

static void add_sleeps(struct exposition *page, const Op__Node *node)
{
    add(page, node, node->sleeps_today);
}

static void add_boot_time(struct exposition *page, const Op__Node *node)
{
    if (node->has_boot_ms)
        add(page, node, (double)node->boot_ms / SECOND_MS);
}

static void add_driver_trouble(struct exposition *page, const Op__Node *node)
{
    if (node->driver != NULL)
        add(page, node, node->driver->trouble != NULL);
}

static const struct family families[] = {
    {"torpor_node_info", add_info, "Its rack, tier, pin and version."},
    {"torpor_node_state", add_state, "1 for the state that it is in, and 0 for the others."},
    {"torpor_node_connected", add_connected, "Whether its daemon is linked to the NameNode."},
    {"torpor_node_power_watts", add_watts, "What it draws."},
    {"torpor_node_energy_joules_total", add_joules, "What it has used."},
    {"torpor_node_read_bytes_total", add_read_bytes, "What it has served to clients."},
    {"torpor_node_wakes_total", add_wakes, "How often it has woken."},
    {"torpor_node_recent_sleeps", add_sleeps, "How often it has slept in the last 24 hours."},
    {"torpor_node_boot_seconds", add_boot_time, "How long it takes to wake, once that is known."},
    {"torpor_node_driver_failing", add_driver_trouble, "Whether its power driver has trouble."},
};

static void add_census(struct exposition *page, const Op__Status *status)
{
    exposition_begin(page, "torpor_nodes", "DataNodes in each state.");
    for (size_t state = OP__NODE_STATE__AWAKE; state < COUNT_OF(state_names); state++) {
        uint32_t count = 0;
        for (size_t i = 0; i < status->n_nodes; i++)
            count += status->nodes[i]->state == state;
        exposition_add(page, LABELS("state", state_names[state]), count);
    }
}

void metrics_add_nodes(struct exposition *page, const Op__Status *status)
{
    add_census(page, status);
    for (const struct family *family = families; family < families + COUNT_OF(families); family++) {
        exposition_begin(page, family->name, family->help);
        for (size_t i = 0; i < status->n_nodes; i++)
            family->add(page, status->nodes[i]);
    }
}
