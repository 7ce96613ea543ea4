/* torpor-plan's readers. */
#include <math.h>

#include "namenode/offline/input/cover_input.h"
#include "namenode/offline/input/daily_read.h"
#include "namenode/offline/lexicon_corpus.h"
#include "namenode/offline/simulate_cluster.h"
#include "tests/fuzz/fuzz.h"

enum {
    COVER_NODES_MAX = 10000,
    SOLVER_STEPS = 2000,
    CORPUS_WORDS_MAX = 100,
    RACK_COUNT = 3,
};

static bool is_amount(double number)
{
    return isfinite(number) && number >= 0;
}

/* A few bytes may ask for millions of nodes, which is allowed, and takes seconds. */
static bool asks_for_many_nodes(const char *text)
{
    const char *const formats[] = {"hs", "kcover"};
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        const char *found = strcasestr(text, formats[i]);
        uint64_t count = found != NULL ? strtoull(found + strlen(formats[i]), NULL, 10) : 0;
        if (count > COVER_NODES_MAX && count <= NODES_MAX)
            return true;
    }
    return false;
}

static bool cover(struct slice input)
{
    if (asks_for_many_nodes(fuzz_text(input)))
        return false;
    struct cover_input read = {0};
    struct error err;
    int rv = cover_input_read(&read, fuzz_file("input", input).text, K_FROM_FILE, &err);
    if (rv == 0) {
        struct cover_answer answer =
            cover_solve(&read.problem, &(struct cover_options){.steps = SOLVER_STEPS});
        assert(cover_is_valid(&read.problem, answer.chosen));
        assert(answer.lower_bound <= answer.score.cost);
        free(answer.chosen);
    }
    cover_input_free(&read);
    return fuzz_succeeded(rv, &err);
}

static bool curve(struct slice input)
{
    load_curve rows = {0};
    struct error err;
    int rv = curve_read(fuzz_file("input", input).text, &(struct curve_options){0}, &rows, &err);
    assert(rv != 0 || rows.count > 0);
    for (size_t i = 0; rv == 0 && i < rows.count; i++) {
        assert(is_amount(rows.items[i].reads));
        assert(i == 0 || rows.items[i].time_ms >= rows.items[i - 1].time_ms);
    }
    ARRAY_FREE(&rows);
    return fuzz_succeeded(rv, &err);
}

static bool trace(struct slice input)
{
    const struct trace_options options = {.request_bytes = MIB};
    struct trace read;
    struct error err;
    int rv = trace_read(fuzz_file("input", input).text, &options, &read, &err);
    const struct trace_request *requests = read.requests.items;
    for (size_t i = 0; rv == 0 && i < read.requests.count; i++) {
        assert(requests[i].file < read.files.names.count);
        assert(i == 0 || requests[i].time_ms >= requests[i - 1].time_ms);
    }
    trace_free(&read);
    return fuzz_succeeded(rv, &err);
}

static bool read_daily(struct slice input, bool has_logarithms)
{
    const struct daily_options options = {&(struct calendar){0}, .has_logarithms = has_logarithms};
    struct daily read = {0};
    struct error err;
    int rv = daily_read(fuzz_file("input", input).text, &options, &read, &err);
    const struct daily_count *counts = read.counts.items;
    assert(rv != 0 || read.created_days.count == read.files.names.count);
    for (size_t i = 0; rv == 0 && i < read.counts.count; i++) {
        assert(counts[i].file < read.files.names.count && is_amount(counts[i].reads));
        assert(counts[i].day >= (i > 0 ? counts[i - 1].day : read.first_day));
        assert(counts[i].day <= read.last_day);
    }
    daily_free(&read);
    return fuzz_succeeded(rv, &err);
}

static bool daily_counts(struct slice input)
{
    return read_daily(input, false);
}

static bool daily_logarithms(struct slice input)
{
    return read_daily(input, true);
}

static bool names(struct slice input)
{
    struct daily read = {0};
    struct error err;
    int rv = daily_read_names(fuzz_file("input", input).text, &read, &err);
    assert(rv != 0 || read.files.names.count > 0);
    daily_free(&read);
    return fuzz_succeeded(rv, &err);
}

static bool servers(struct slice input)
{
    const struct server_kind defaults = {.disk_count = 1};
    server_list list = {0};
    struct error err;
    int rv = cluster_read_file(&list, fuzz_file("input", input).text, &defaults, RACK_COUNT, &err);
    assert(rv != 0 || (list.count > 0 && list.count <= SIMULATED_NODES_MAX));
    ARRAY_FREE(&list);
    return fuzz_succeeded(rv, &err);
}

static bool lexicon(struct slice input)
{
    struct lexicon *read;
    struct error err;
    if (!fuzz_succeeded(lexicon_parse(input, &read, &err), &err))
        return false;
    struct buffer text = {0};
    struct lexicon *again;
    lexicon_format(read, (struct slice){0}, &text);
    assert(lexicon_parse(buffer_slice(&text), &again, &err) == 0);
    assert(again->entries.count == read->entries.count);
    lexicon_free(again);
    lexicon_free(read);
    buffer_free(&text);
    return true;
}

static bool word_vectors(struct slice input)
{
    static const char *const seasons[LEXICON_SEASONS] = {"spring", "summer", "autumn", "winter"};
    struct lexicon *anchors = lexicon_new((struct lexicon_thresholds){0});
    for (size_t i = 0; i < LEXICON_SEASONS; i++) {
        int16_t similarities[LEXICON_SEASONS] = {0};
        similarities[i] = LEXICON_SCALE;
        assert(lexicon_add(anchors, seasons[i], similarities));
    }
    struct corpus corpus = {0};
    struct error err;
    int rv = corpus_read(fuzz_file("input", input).text, CORPUS_WORDS_MAX, anchors, &corpus, &err);
    if (rv == 0) {
        assert(corpus.vectors.size == corpus.words.names.count * corpus.dimensions);
        free(corpus_similarities(&corpus, anchors));
    }
    corpus_free(&corpus);
    lexicon_free(anchors);
    return fuzz_succeeded(rv, &err);
}

const struct parser fuzz_parsers[] = {
    {'c', cover}, {'l', curve},   {'t', trace},   {'d', daily_counts}, {'e', daily_logarithms},
    {'n', names}, {'s', servers}, {'x', lexicon}, {'v', word_vectors}, {0},
};
