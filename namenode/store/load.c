#include "namenode/store/load.h"

#include "namenode/loading.h"
#include "namenode/store/read_ahead.h"

enum {
    ROWS_FORESEEN = 4
};

struct loading {
    const struct store *store;
    struct state *state;
};

static int load_rows(void *context, const Stored__Record *const *records, size_t count,
                     struct error *err)
{
    struct loading *loading = context;
    for (size_t i = 0; i < count; i++) {
        if (i + ROWS_FORESEEN < count && records[i + ROWS_FORESEEN] != NULL)
            loading_expect(loading->state, records[i + ROWS_FORESEEN]);
        if (records[i] == NULL)
            return store_report_damage(loading->store, "a row cannot be read", err);
        if (loading_add(loading->state, records[i], err) != 0)
            return store_report_damage(loading->store, err->message, err);
    }
    return 0;
}

int store_load(struct store *store, struct state *state, struct error *err)
{
    struct loading loading = {store, state};
    int rv = read_ahead(store, load_rows, &loading, err);
    if (rv == 0 && loading_finish(state, err) != 0)
        rv = store_report_damage(store, err->message, err);
    return rv;
}
