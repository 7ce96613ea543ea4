#include "client/lib/shun_list.h"

#include "client/lib/client.h"
#include "common/clock.h"

#define SHUNNED_FOR_MS MINUTE_MS

static bool is_current(const struct shunned_node *entry)
{
    return entry->until_ms > clock_steady_ms();
}

static struct shunned_node *find(struct shun_list *list, const Hdfs__NodeInfo *node)
{
    for (size_t i = 0; i < SHUN_LIST_CAPACITY; i++) {
        struct shunned_node *entry = &list->entries[i];
        if (is_current(entry) && client_same_node(entry->node, node))
            return entry;
    }
    return NULL;
}

static struct shunned_node *oldest(struct shun_list *list)
{
    struct shunned_node *found = &list->entries[0];
    for (size_t i = 1; i < SHUN_LIST_CAPACITY; i++) {
        if (list->entries[i].until_ms < found->until_ms)
            found = &list->entries[i];
    }
    return found;
}

void shun_list_add(struct shun_list *list, const Hdfs__NodeInfo *node)
{
    struct error ignored;
    pthread_mutex_lock(&list->lock);
    struct shunned_node *entry = find(list, node);
    if (entry == NULL)
        entry = oldest(list);
    arena_reset(&entry->arena);
    entry->node = client_copy_message(&node->base, &entry->arena, &ignored);
    entry->until_ms = entry->node != NULL ? clock_steady_ms() + SHUNNED_FOR_MS : 0;
    pthread_mutex_unlock(&list->lock);
}

struct shunned_nodes shun_list_copy(struct shun_list *list, struct arena *arena)
{
    struct error ignored;
    struct shunned_nodes copy = {0};
    pthread_mutex_lock(&list->lock);
    for (size_t i = 0; i < SHUN_LIST_CAPACITY; i++) {
        if (!is_current(&list->entries[i]))
            continue;
        Hdfs__NodeInfo *node = client_copy_message(&list->entries[i].node->base, arena, &ignored);
        if (node != NULL)
            copy.nodes[copy.count++] = node;
    }
    pthread_mutex_unlock(&list->lock);
    return copy;
}

bool shun_list_has(struct shun_list *list, const Hdfs__NodeInfo *node)
{
    pthread_mutex_lock(&list->lock);
    bool found = find(list, node) != NULL;
    pthread_mutex_unlock(&list->lock);
    return found;
}

bool shun_list_clear(struct shun_list *list)
{
    bool had_any = false;
    pthread_mutex_lock(&list->lock);
    for (size_t i = 0; i < SHUN_LIST_CAPACITY; i++) {
        had_any = had_any || is_current(&list->entries[i]);
        list->entries[i].until_ms = 0;
    }
    pthread_mutex_unlock(&list->lock);
    return had_any;
}

void shun_list_free(struct shun_list *list)
{
    for (size_t i = 0; i < SHUN_LIST_CAPACITY; i++)
        arena_free(&list->entries[i].arena);
    pthread_mutex_destroy(&list->lock);
}
