/* A directory's entries, a page at a time. Each page starts after the last name of the one before.
 */
#include <stdlib.h>

#include "client/lib/failure.h"
#include "client/lib/inspect.h"
#include "client/lib/methods.h"

struct torpor_listing {
    struct torpor_client *client;
    struct path path;
    struct arena arena; /* Holds `page`. */
    const Hdfs__Listing *page;
    size_t next_index;
    struct torpor_status *entry; /* The one that the caller has. */
};

static bool ends_with(const Hdfs__Listing *page, ProtobufCBinaryData name)
{
    ProtobufCBinaryData last = page->entries[page->n_entries - 1]->name;
    return last.len == name.len && (name.len == 0 || memcmp(last.data, name.data, name.len) == 0);
}

/* A failure leaves the listing where it was. */
static int fetch_page(struct torpor_listing *listing, struct error *err)
{
    Hdfs__ListRequest request = HDFS__LIST_REQUEST__INIT;
    request.path = wire_bytes(listing->path.text);
    request.start_after = wire_bytes("");
    if (listing->page != NULL)
        request.start_after = listing->page->entries[listing->page->n_entries - 1]->name;

    struct arena arena = RPC_ARENA;
    const Hdfs__ListReply *reply =
        rpc_call(&listing->client->rpc, &method_list, &request.base, &arena, err);
    const Hdfs__Listing *page = reply != NULL ? reply->listing : NULL;
    int rv = 0;
    if (page == NULL)
        rv = reply != NULL ? failure_not_found(err) : error_code_of(err);
    else if (page->remaining > 0 && (page->n_entries == 0 || ends_with(page, request.start_after)))
        rv = error_set(err, ERR_PROTOCOL, "the NameNode's listing does not advance");
    if (rv != 0) {
        arena_free(&arena);
        return rv;
    }

    arena_free(&listing->arena);
    listing->arena = arena;
    listing->page = page;
    listing->next_index = 0;
    return 0;
}

static int convert_entry(struct torpor_listing *listing, const Hdfs__FileStatus *wire,
                         struct error *err)
{
    struct path path = listing->path;
    const char *name = (const char *)wire->name.data;
    bool is_listed_file =
        wire->name.len == 0 && wire->type != HDFS__FILE_TYPE__DIRECTORY && !path_is_root(&path);
    if (!is_listed_file) {
        if (!path_is_plain_name(name, wire->name.len))
            return error_set(err, ERR_PROTOCOL, "the NameNode lists a name that no entry can have");
        int rv = path_append(&path, name, wire->name.len, err);
        if (rv != 0)
            return rv;
    }
    listing->entry = inspect_convert(&path, wire, err);
    return listing->entry != NULL ? 0 : error_code_of(err);
}

static int advance(struct torpor_listing *listing, struct error *err)
{
    free(listing->entry);
    listing->entry = NULL;
    if (listing->next_index == listing->page->n_entries && listing->page->remaining > 0) {
        int rv = fetch_page(listing, err);
        if (rv != 0)
            return rv;
    }
    if (listing->next_index == listing->page->n_entries)
        return 0;
    return convert_entry(listing, listing->page->entries[listing->next_index++], err);
}

int torpor_listing_open(struct torpor_client *client, const char *path,
                        struct torpor_listing **listing)
{
    struct error err;
    *listing = NULL;
    struct torpor_listing *opened = calloc(1, sizeof *opened);
    if (opened == NULL)
        return failure_publish(failure_no_memory(&err), path, &err);

    opened->client = client;
    int rv = path_parse(path, &opened->path, &err);
    if (rv == 0)
        rv = fetch_page(opened, &err);
    if (rv == 0)
        *listing = opened;
    else
        free(opened);
    return failure_publish(rv, path, &err);
}

int torpor_listing_next(struct torpor_listing *listing, const struct torpor_status **entry)
{
    struct error err;
    int rv = advance(listing, &err);
    *entry = listing->entry;
    return failure_publish(rv, listing->path.text, &err);
}

void torpor_listing_close(struct torpor_listing *listing)
{
    if (listing == NULL)
        return;
    free(listing->entry);
    arena_free(&listing->arena);
    free(listing);
}
