#include "namenode/fs/leases.h"

#include <string.h>

static struct lease *find(const struct fs *fs, const char *client)
{
    struct name_node *entry = name_tree_find(fs->leases, client, strlen(client));
    return entry != NULL ? CONTAINER_OF(entry, struct lease, entry) : NULL;
}

const char *leases_holder(const struct fs *fs, uint64_t file_id)
{
    const struct writer *writer = id_map_get(&fs->writers, file_id);
    return writer != NULL ? writer->lease->entry.name : NULL;
}

uint64_t leases_silence_ms(const struct fs *fs, const struct writer *writer)
{
    return fs->cluster->now_ms - MAX(writer->lease->renewed_ms, fs->cluster->attentive_ms);
}

void leases_renew(struct fs *fs, const char *client)
{
    struct lease *lease = find(fs, client);
    if (lease != NULL)
        lease->renewed_ms = fs->cluster->now_ms;
}

static void free_lease(struct name_node *entry, void *context)
{
    (void)context;
    free(entry->name);
    free(CONTAINER_OF(entry, struct lease, entry));
}

static void release(struct fs *fs, uint64_t file_id)
{
    struct writer *writer = id_map_remove(&fs->writers, file_id);
    if (writer != NULL && --writer->lease->file_count == 0) {
        name_tree_remove(&fs->leases, &writer->lease->entry);
        free_lease(&writer->lease->entry, NULL);
    }
    free(writer);
}

static void grant(struct fs *fs, uint64_t file_id, const char *client)
{
    struct lease *lease = find(fs, client);
    if (lease == NULL) {
        lease = must_calloc(1, sizeof *lease);
        lease->entry.name = must_strdup(client);
        name_tree_add(&fs->leases, &lease->entry);
    }
    lease->file_count++;
    lease->renewed_ms = fs->cluster->now_ms;

    struct writer *writer = must_calloc(1, sizeof *writer);
    *writer = (struct writer){.file_id = file_id, .lease = lease};
    id_map_add(&fs->writers, writer);
}

void leases_apply(struct fs *fs, uint64_t file_id, const char *client)
{
    const char *holder = leases_holder(fs, file_id);
    if (holder != NULL && client != NULL && strcmp(holder, client) == 0)
        return;
    release(fs, file_id);
    if (client != NULL)
        grant(fs, file_id, client);
}

void leases_free(struct fs *fs)
{
    id_map_free_objects(&fs->writers);
    name_tree_each(fs->leases, free_lease, NULL);
}
