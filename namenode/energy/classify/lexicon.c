#include "namenode/energy/classify/lexicon.h"

#include <assert.h>
#include <string.h>

#include "common/array.h"
#include "common/hash.h"

struct lexicon *lexicon_new(struct lexicon_thresholds thresholds)
{
    struct lexicon *lexicon = must_calloc(1, sizeof *lexicon);
    lexicon->thresholds = thresholds;
    return lexicon;
}

void lexicon_free(struct lexicon *lexicon)
{
    if (lexicon != NULL)
        id_map_free_objects(&lexicon->entries);
    free(lexicon);
}

bool lexicon_add(struct lexicon *lexicon, const char *word,
                 const int16_t similarities[LEXICON_SEASONS])
{
    size_t size = strlen(word);
    assert(size < LEXICON_WORD_SIZE);
    uint64_t hash = hash_bytes(word, size);
    if (id_map_get(&lexicon->entries, hash) != NULL)
        return false;

    struct lexicon_entry *entry = must_calloc(1, sizeof *entry + size + 1);
    entry->hash = hash;
    entry->size = (uint8_t)size;
    memcpy(entry->similarities, similarities, sizeof entry->similarities);
    memcpy(entry->word, word, size + 1);
    id_map_add(&lexicon->entries, entry);
    lexicon->longest_word_size = MAX(lexicon->longest_word_size, size);
    return true;
}

const struct lexicon_entry *lexicon_find(const struct lexicon *lexicon, const char *word,
                                         size_t size)
{
    if (size > lexicon->longest_word_size)
        return NULL;
    const struct lexicon_entry *entry = id_map_get(&lexicon->entries, hash_bytes(word, size));
    bool is_same = entry != NULL && entry->size == size && memcmp(entry->word, word, size) == 0;
    return is_same ? entry : NULL;
}

enum season lexicon_entry_season(const struct lexicon_entry *entry)
{
    size_t nearest = 0;
    for (size_t i = 1; i < LEXICON_SEASONS; i++) {
        if (entry->similarities[i] > entry->similarities[nearest])
            nearest = i;
    }
    return entry->similarities[nearest] > 0 ? (enum season)(SEASON_SPRING + nearest) : SEASON_NONE;
}
