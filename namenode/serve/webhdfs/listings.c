/* Operations that go through a directory. They hold one page of it at a time, whatever its size. */
#include <limits.h>
#include <stdio.h>

#include "namenode/serve/webhdfs/describe.h"
#include "namenode/serve/webhdfs/operation.h"

struct pager {
    struct operation op;
    struct arena arena; /* The page's. */
    char last_name[NAME_MAX + 1];
    bool is_done;
};

static const Hdfs__Listing *list_after(struct operation *op, const char *name, struct error *err)
{
    Hdfs__ListRequest request = HDFS__LIST_REQUEST__INIT;
    request.path = wire_bytes(op->path);
    request.start_after = wire_bytes(name);
    const Hdfs__ListReply *reply =
        operation_call(op, "getListing", &request.base, &hdfs__list_reply__descriptor, err);
    if (reply != NULL && reply->listing == NULL)
        (void)operation_not_found(op->path, err);
    return reply != NULL ? reply->listing : NULL;
}

/* The page lasts until the next. */
static const Hdfs__Listing *turn_page(struct pager *pager, struct error *err)
{
    arena_reset(&pager->arena);
    pager->op.arena = &pager->arena;
    const Hdfs__Listing *page = list_after(&pager->op, pager->last_name, err);
    if (page == NULL)
        return NULL;
    pager->is_done = page->remaining == 0;
    if (!pager->is_done) {
        ProtobufCBinaryData name = page->entries[page->n_entries - 1]->name;
        snprintf(pager->last_name, sizeof pager->last_name, "%.*s", (int)name.len, name.data);
    }
    return page;
}

static int append_page(struct pager *pager, struct error *err)
{
    struct http_exchange *exchange = pager->op.exchange;
    struct buffer *body = &exchange->response.body;
    bool is_first = pager->last_name[0] == '\0';
    const Hdfs__Listing *page = turn_page(pager, err);
    if (page == NULL)
        return error_code_of(err);
    if (is_first)
        buffer_append_text(body, "{\"FileStatuses\":{\"FileStatus\":[");
    for (size_t i = 0; i < page->n_entries; i++) {
        buffer_append_text(body, is_first && i == 0 ? "\n" : ",\n");
        operation_append_json(exchange, json_of_status(page->entries[i]));
    }
    if (pager->is_done)
        buffer_append_text(body, "\n]}}\n");
    return 0;
}

static void produce_page(struct http_exchange *exchange)
{
    struct pager *pager = exchange->state;
    struct error err;
    if (!pager->is_done && append_page(pager, &err) != 0)
        http_break_off(exchange);
    arena_free(&pager->arena);
}

static int list_status(struct operation *op, struct error *err)
{
    static const struct http_stream stream = {.produce = produce_page};
    struct http_exchange *exchange = op->exchange;
    struct pager *pager = must_have(arena_alloc(op->arena, 1, sizeof *pager));
    pager->op = *op;
    int rv = append_page(pager, err);
    arena_free(&pager->arena);
    if (rv == 0 && pager->is_done) {
        http_respond(exchange, HTTP_OK, JSON_TYPE);
    } else if (rv == 0) {
        exchange->stream = &stream;
        exchange->state = pager;
        http_respond_streamed(exchange, JSON_TYPE, HTTP_LENGTH_UNKNOWN);
    }
    return rv;
}

static int list_status_batch(struct operation *op, struct error *err)
{
    const Hdfs__Listing *page =
        list_after(op, parameter_text(&op->parameters, "startafter", ""), err);
    if (page == NULL)
        return error_code_of(err);
    json_t *entries = json_array();
    for (size_t i = 0; i < page->n_entries; i++)
        json_append(entries, json_of_status(page->entries[i]));
    json_t *listing = json_object();
    json_put(listing, "partialListing",
             json_pack("{s{so}}", "FileStatuses", "FileStatus", entries));
    json_put_long(listing, "remainingEntries", page->remaining);
    return operation_respond(op, "DirectoryListing", listing);
}

/* A trash that is absent, or hidden from the caller, is left out. */
static void add_trash_of(struct operation *op, ProtobufCBinaryData user, json_t *roots)
{
    char path[sizeof "/user//.Trash" + NAME_MAX];
    snprintf(path, sizeof path, "/user/%.*s/.Trash", (int)user.len, user.data);
    struct error ignored;
    const Hdfs__FileStatus *status = operation_stat(op, path, &ignored);
    if (status == NULL)
        return;
    json_t *root = json_object();
    json_put(root, "path", json_string(path));
    json_put(root, "isdir", json_boolean(status->type == HDFS__FILE_TYPE__DIRECTORY));
    json_put(root, "owner", json_string(status->owner));
    json_put(root, "group", json_string(status->group));
    json_put(root, "permission", json_of_mode(status->permission));
    json_put_long(root, "length", status->length);
    json_put_long(root, "modification_time", status->modified_ms);
    json_put_long(root, "access_time", status->accessed_ms);
    json_append(roots, root);
}

static int add_all_trashes(struct operation *op, json_t *roots, struct error *err)
{
    struct pager pager = {.op = *op};
    pager.op.path = "/user";
    const Hdfs__Listing *page;
    do {
        page = turn_page(&pager, err);
        for (size_t i = 0; page != NULL && i < page->n_entries; i++)
            add_trash_of(&pager.op, page->entries[i]->name, roots);
    } while (page != NULL && !pager.is_done);
    arena_free(&pager.arena);
    return page != NULL || err->code == ERR_NOT_FOUND ? 0 : error_code_of(err);
}

static int get_trash_roots(struct operation *op, struct error *err)
{
    bool of_all_users = parameter_bool(&op->parameters, "allusers", false);
    if (parameters_check(&op->parameters, err) != 0)
        return error_code_of(err);
    json_t *roots = json_array();
    if (!of_all_users) {
        add_trash_of(op, wire_bytes(op->user), roots);
    } else if (add_all_trashes(op, roots, err) != 0) {
        json_decref(roots);
        return error_code_of(err);
    }
    return operation_respond(op, "Paths", roots);
}

const struct operation_kind webhdfs_listings[] = {
    {"GET", "LISTSTATUS", list_status},
    {"GET", "LISTSTATUS_BATCH", list_status_batch},
    {"GET", "GETTRASHROOTS", get_trash_roots},
    {0},
};
