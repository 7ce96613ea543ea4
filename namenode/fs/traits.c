#include "namenode/fs/traits.h"

#include <string.h>

#include "common/hash.h"

/* In the map, unless other traits with the same hash were there first. */
struct shared_traits {
    uint64_t hash;
    uint64_t references;
    struct traits traits;
    char keywords[];
};

static const char *intern_principal(struct fs *fs, const char *name)
{
    struct name_node *node = name_tree_find(fs->principals, name, strlen(name));
    if (node == NULL) {
        node = must_calloc(1, sizeof *node);
        node->name = must_strdup(name);
        name_tree_add(&fs->principals, node);
    }
    return node->name;
}

static bool same_text(const char *a, const char *b)
{
    return a == b || (a != NULL && b != NULL && strcmp(a, b) == 0);
}

static bool are_equal(const struct traits *a, const struct traits *b)
{
    return a->policy_availability == b->policy_availability &&
           a->policy_replication == b->policy_replication && a->policy_awake == b->policy_awake &&
           a->sets_pin == b->sets_pin && memcmp(&a->pin, &b->pin, sizeof a->pin) == 0 &&
           a->replication == b->replication && a->block_size == b->block_size &&
           same_text(a->owner, b->owner) && same_text(a->group, b->group) &&
           same_text(a->keywords, b->keywords);
}

static uint64_t hash_text(const char *text)
{
    return text != NULL ? hash_bytes(text, strlen(text)) : 0;
}

static uint64_t hash_of(const struct traits *traits)
{
    const uint64_t parts[] = {
        hash_text(traits->owner),
        hash_text(traits->group),
        hash_text(traits->keywords),
        hash_bytes(&traits->policy_availability, sizeof traits->policy_availability),
        traits->sets_pin ? hash_bytes(&traits->pin, sizeof traits->pin) : 0,
        traits->policy_replication,
        (uint16_t)traits->policy_awake,
        traits->replication,
        traits->block_size,
    };
    uint64_t hash = 0;
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        hash = hash_u64(hash + parts[i]);
    return hash;
}

static struct shared_traits *find_or_add(struct fs *fs, const struct traits *wanted)
{
    uint64_t hash = hash_of(wanted);
    struct shared_traits *known = id_map_get(&fs->traits, hash);
    if (known != NULL && are_equal(&known->traits, wanted))
        return known;

    size_t keywords_size = wanted->keywords != NULL ? strlen(wanted->keywords) + 1 : 0;
    struct shared_traits *shared = must_calloc(1, sizeof *shared + keywords_size);
    shared->hash = hash;
    shared->traits = *wanted;
    shared->traits.owner = intern_principal(fs, wanted->owner);
    shared->traits.group = intern_principal(fs, wanted->group);
    if (wanted->keywords != NULL)
        shared->traits.keywords = memcpy(shared->keywords, wanted->keywords, keywords_size);
    if (known == NULL)
        id_map_add(&fs->traits, shared);
    return shared;
}

const struct traits *traits_acquire(struct fs *fs, const struct traits *wanted)
{
    if (fs->latest_traits == NULL || !are_equal(&fs->latest_traits->traits, wanted))
        fs->latest_traits = find_or_add(fs, wanted);
    fs->latest_traits->references++;
    return &fs->latest_traits->traits;
}

void traits_release(struct fs *fs, const struct traits *traits)
{
    struct shared_traits *shared = CONTAINER_OF(traits, struct shared_traits, traits);
    if (--shared->references > 0)
        return;
    if (id_map_get(&fs->traits, shared->hash) == shared)
        (void)id_map_remove(&fs->traits, shared->hash);
    if (fs->latest_traits == shared)
        fs->latest_traits = NULL;
    free(shared);
}

static void free_principal(struct name_node *node, void *context)
{
    (void)context;
    free(node->name);
    free(node);
}

void traits_free(struct fs *fs)
{
    id_map_free(&fs->traits);
    name_tree_each(fs->principals, free_principal, NULL);
}
