#include "namenode/energy/classify/similar.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "common/array.h"
#include "common/hash.h"
#include "namenode/energy/classify/name_words.h"

#define LIKENESS_MIN 0.4

enum {
    ENTRIES = 4096,
    PROBES = 8,
    BUCKETS = 16384,
    BUCKET_ENTRIES = 4, /* A trait that many share says little, so a few of them will do. */
    TRAITS_MAX = 12,
    MINOR_WEIGHT = 1,
    MAJOR_WEIGHT = 2,
    KEYWORD_WEIGHT = 3, /* Somebody chose it to describe the file. */
};

struct traits {
    int count;
    int total_weight;
    uint32_t hashes[TRAITS_MAX];
    uint8_t weights[TRAITS_MAX];
};

struct entry {
    uint64_t family; /* 0 if the entry is free. */
    int32_t created_day;
    struct traits traits;
    struct exemplar exemplar;
};

struct similar_index {
    struct entry entries[ENTRIES];
    uint16_t buckets[BUCKETS][BUCKET_ENTRIES]; /* By trait: entries, counted from 1. */
};

/* Traits */

static int weight_in(const struct traits *traits, uint32_t hash)
{
    for (int i = 0; i < traits->count; i++) {
        if (traits->hashes[i] == hash)
            return traits->weights[i];
    }
    return 0;
}

static void add_trait(struct traits *traits, const char *text, size_t size, uint8_t weight)
{
    uint32_t hash = (uint32_t)hash_bytes(text, size);
    if (traits->count == TRAITS_MAX || weight_in(traits, hash) > 0)
        return;
    traits->hashes[traits->count] = hash;
    traits->weights[traits->count++] = weight;
    traits->total_weight += weight;
}

static void add_words(struct traits *traits, const char *text, const char *end, uint8_t weight)
{
    struct name_word word;
    while (traits->count < TRAITS_MAX && name_words_next(&text, end, &word))
        add_trait(traits, word.text, word.size, weight);
}

static const char *name_of(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash == NULL ? path : slash + 1;
}

static struct traits traits_of(const struct file_facts *file)
{
    const char *name = name_of(file->path);
    const char *end = name + strlen(name);
    const char *dot = strrchr(name, '.');
    const char *extension = dot == NULL || dot == name ? end : dot;

    struct traits traits = {0};
    if (name > file->path + 1) /* To be in the root is to have nothing in common. */
        add_trait(&traits, file->path, (size_t)(name - file->path), MAJOR_WEIGHT);
    add_words(&traits, name, extension, MAJOR_WEIGHT);
    if (file->keywords != NULL)
        add_words(&traits, file->keywords, strchr(file->keywords, '\0'), KEYWORD_WEIGHT);
    add_words(&traits, extension, end, MINOR_WEIGHT);
    add_words(&traits, file->path, name, MINOR_WEIGHT);
    return traits;
}

/* Jaccard's index, weighted. */
static double likeness_of(const struct traits *a, const struct traits *b)
{
    int shared = 0;
    for (int i = 0; i < a->count; i++) {
        int weight = weight_in(b, a->hashes[i]);
        shared += MIN(weight, a->weights[i]);
    }
    return (double)shared / (a->total_weight + b->total_weight - shared);
}

/* Filling */

struct similar_index *similar_new(void)
{
    return must_calloc(1, sizeof(struct similar_index));
}

void similar_clear(struct similar_index *index)
{
    memset(index, 0, sizeof *index);
}

static uint64_t family_of(const struct file_facts *file)
{
    const char *name = name_of(file->path);
    uint64_t hash = hash_bytes(file->path, (size_t)(name - file->path));
    for (; *name != '\0'; name++) {
        if (!isdigit((unsigned char)*name))
            hash = hash_u64(hash + (uint8_t)*name);
    }
    if (file->keywords != NULL)
        hash ^= hash_bytes(file->keywords, strlen(file->keywords));
    return MAX(hash, 1);
}

/* The families with the highest hashes stay, which is a fair sample in whatever order they come.
 * Within a family the youngest file does, as the nearest to a new one. */
static struct entry *entry_to_replace(struct similar_index *index, uint64_t family,
                                      int32_t created_day)
{
    struct entry *lowest = &index->entries[family % ENTRIES];
    for (uint64_t probe = 0; probe < PROBES; probe++) {
        struct entry *entry = &index->entries[(family + probe) % ENTRIES];
        if (entry->family == family)
            return created_day > entry->created_day ? entry : NULL;
        if (entry->family < lowest->family)
            lowest = entry;
    }
    return lowest->family < family ? lowest : NULL;
}

struct verdict *similar_offer(struct similar_index *index, const struct file_facts *file)
{
    uint64_t family = family_of(file);
    struct entry *entry = entry_to_replace(index, family, file->created_day);
    if (entry == NULL)
        return NULL;
    *entry = (struct entry){family, file->created_day, .traits = traits_of(file)};
    size_t size = strlen(file->path);
    size_t kept = MIN(size, EXEMPLAR_PATH_SIZE - sizeof "...");
    snprintf(entry->exemplar.path, EXEMPLAR_PATH_SIZE, "%s%s", kept < size ? "..." : "",
             file->path + size - kept);
    return &entry->exemplar.verdict;
}

void similar_finish(struct similar_index *index)
{
    for (int number = 1; number <= ENTRIES; number++) {
        const struct traits *traits = &index->entries[number - 1].traits;
        for (int i = 0; i < traits->count; i++) {
            uint16_t *bucket = index->buckets[traits->hashes[i] % BUCKETS];
            int used = 0;
            while (used < BUCKET_ENTRIES && bucket[used] != 0)
                used++;
            if (used < BUCKET_ENTRIES)
                bucket[used] = (uint16_t)number;
        }
    }
}

/* Finding */

const struct exemplar *similar_find(const struct similar_index *index,
                                    const struct file_facts *file, double *likeness)
{
    struct traits traits = traits_of(file);
    const struct exemplar *best = NULL;
    *likeness = 0;
    for (int i = 0; i < traits.count; i++) {
        const uint16_t *bucket = index->buckets[traits.hashes[i] % BUCKETS];
        for (int place = 0; place < BUCKET_ENTRIES && bucket[place] != 0; place++) {
            const struct entry *entry = &index->entries[bucket[place] - 1];
            double candidate = likeness_of(&traits, &entry->traits);
            if (candidate >= LIKENESS_MIN && candidate > *likeness) {
                best = &entry->exemplar;
                *likeness = candidate;
            }
        }
    }
    return best;
}
