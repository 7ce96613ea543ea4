#include "namenode/blocks/chronicle.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "common/clock.h"
#include "common/log.h"
#include "namenode/blocks/ledger.h"
#include "namenode/blocks/nodes.h"

#define RIDE_EVERY_MS MINUTE_MS

void chronicle_save(struct cluster *cluster)
{
    cluster->chronicled_ms = cluster->now_ms;
    periods_save(&cluster->periods, cluster->journal);
    event_log_save(&cluster->events, cluster->journal);
}

void chronicle_ride_along(struct cluster *cluster)
{
    if (cluster->journal->queued.size > 0 && !cluster->journal->store_failing &&
        cluster->now_ms - cluster->chronicled_ms >= RIDE_EVERY_MS)
        chronicle_save(cluster);
}

void chronicle_node(struct cluster *cluster, uint32_t node, enum node_state state,
                    const char *cause)
{
    ledger_charge(cluster, node);
    if (state == NODE_ASLEEP)
        periods_count_sleep(&cluster->periods);
    if (cluster_node(cluster, node)->state == NODE_ASLEEP && state != NODE_DEAD)
        periods_count_wake(&cluster->periods);
    event_log_add(&cluster->events, cluster->now_ms,
                  (struct happening){.kind = STORED__EVENT__KIND__NODE,
                                     .node = &node,
                                     .state = node_state_name(state),
                                     .cause = cause});
    chronicle_save(cluster);
}

void chronicle_disk(struct cluster *cluster, uint32_t disk, const char *state, const char *cause)
{
    event_log_add(&cluster->events, cluster->now_ms,
                  (struct happening){.kind = STORED__EVENT__KIND__DISK,
                                     .node = &cluster_disk(cluster, disk)->node,
                                     .disk = &disk,
                                     .state = state,
                                     .cause = cause});
}

void chronicle_link(struct cluster *cluster, uint32_t node, const char *cause)
{
    struct datanode *datanode = cluster_datanode(cluster, node);
    bool is_lost = !cluster_node(cluster, node)->linked;
    if (is_lost == datanode->has_lost_link)
        return;
    datanode->has_lost_link = is_lost;
    event_log_add(&cluster->events, cluster->now_ms,
                  (struct happening){.kind = STORED__EVENT__KIND__LINK,
                                     .node = &node,
                                     .state = is_lost ? "disconnected" : "connected",
                                     .cause = cause});
}

void chronicle_order(struct cluster *cluster, uint32_t node, const char *format, ...)
{
    char cause[ERROR_MESSAGE_SIZE];
    va_list args;
    va_start(args, format);
    vsnprintf(cause, sizeof cause, format, args);
    va_end(args);
    log_info("%s", cause);
    event_log_add(&cluster->events, cluster->now_ms,
                  (struct happening){.kind = STORED__EVENT__KIND__OPERATOR,
                                     .node = node != NO_NODE ? &node : NULL,
                                     .cause = cause});
    event_log_save(&cluster->events, cluster->journal);
}

void chronicle_safe_mode(struct cluster *cluster, const char *user, bool is_on)
{
    char name[LABEL_SIZE];
    char cause[ERROR_MESSAGE_SIZE];
    snprintf(cause, sizeof cause, "%s has turned safe mode %s",
             text_escape(name, sizeof name, user, strlen(user)), is_on ? "on" : "off");
    log_info("%s", cause);
    event_log_add(&cluster->events, cluster->now_ms,
                  (struct happening){.kind = STORED__EVENT__KIND__OPERATOR, .cause = cause});
    cluster->has_news = true;
}

void chronicle_start(struct cluster *cluster)
{
    ledger_charge_all(cluster);
    event_log_add(&cluster->events, cluster->now_ms,
                  (struct happening){.kind = STORED__EVENT__KIND__NAMENODE,
                                     .state = "started",
                                     .cause = "version " TORPOR_VERSION});
    chronicle_save(cluster);
}
