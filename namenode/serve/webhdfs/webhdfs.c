#include "namenode/serve/webhdfs/webhdfs.h"

#include <strings.h>

#include "namenode/serve/http/claim.h"
#include "namenode/serve/webhdfs/operation.h"

static const struct operation_kind *const tables[] = {
    webhdfs_reads,      webhdfs_listings, webhdfs_locations, webhdfs_changes,
    webhdfs_attributes, webhdfs_policies, webhdfs_data,
};

/* Java knows an operation that a server lacks by this kind of error. */
static const struct operation_kind *find_kind(struct operation *op, struct error *err)
{
    const char *method = op->exchange->request.method;
    const char *name = parameter_text(&op->parameters, "op", "");
    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        for (const struct operation_kind *kind = tables[i]; kind->name != NULL; kind++) {
            if (strcasecmp(kind->name, name) != 0)
                continue;
            if (strcmp(kind->method, method) == 0)
                return kind;
            (void)parameter_refuse(err, "op", "%s takes %s, not %.20s", kind->name, kind->method,
                                   method);
            return NULL;
        }
    }
    if (name[0] == '\0')
        (void)parameter_refuse(err, "op", "it is missing; try ?op=LISTSTATUS");
    else
        (void)parameter_refuse(err, "op", "Torpor does not support %.100s", name);
    return NULL;
}

static int identify(struct operation *op, struct error *err)
{
    const char *key = parameter_text(&op->parameters, "doas", NULL) != NULL ? "doas" : "user.name";
    const char *user = parameter_text(&op->parameters, key, CLAIM_ANONYMOUS);
    if (!claim_is_name(user))
        return parameter_refuse(err, key, "%s", CLAIM_NAME_RULE);
    struct claim claim = {user, parameter_text(&op->parameters, "delegation", NULL)};
    const Op__Admission *admission = claim_admit(op->exchange, claim, op->timeout_ms, err);
    if (admission == NULL)
        return error_code_of(err);
    op->user = admission->user;
    op->token_id = admission->token_id;
    op->gateway_token = admission->gateway_token;
    return 0;
}

/* Clients that join URLs leave doubled and trailing slashes. The NameNode judges the rest. */
const char *webhdfs_tidy_path(const char *path, struct arena *arena)
{
    char *tidy = must_have(arena_alloc(arena, strlen(path) + sizeof "/", 1));
    size_t size = 0;
    for (; *path != '\0'; path++) {
        if (*path != '/' || (path[1] != '/' && path[1] != '\0'))
            tidy[size++] = *path;
    }
    return size > 0 ? tidy : "/";
}

void webhdfs_start(struct http_exchange *exchange, const char *path)
{
    struct operation *op = must_have(arena_alloc(&exchange->arena, 1, sizeof *op));
    op->exchange = exchange;
    op->arena = &exchange->arena;
    op->parameters.url = &exchange->request.url;
    op->path = webhdfs_tidy_path(path, op->arena);
    op->timeout_ms = OPERATION_TIMEOUT_MS;

    struct error err;
    const struct operation_kind *kind = find_kind(op, &err);
    if (kind == NULL || identify(op, &err) != 0 || kind->run(op, &err) != 0)
        operation_fail(exchange, &err);
}
