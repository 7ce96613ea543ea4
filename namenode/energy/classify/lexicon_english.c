/* The lexicon that is built in: english.lexicon, parsed when it is first needed. */
#include <assert.h>
#include <pthread.h>

#include "namenode/energy/classify/lexicon.h"

static const uint8_t english_text[] = {
#include "english.lexicon.inc"
};

static struct lexicon *english;

static void parse_english(void)
{
    struct error err;
    int rv = lexicon_parse((struct slice){english_text, sizeof english_text}, &english, &err);
    assert(rv == 0);
}

const struct lexicon *lexicon_english(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    int rv = pthread_once(&once, parse_english);
    assert(rv == 0);
    return english;
}
