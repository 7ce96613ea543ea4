/* torpor token create, list and revoke */
#include <inttypes.h>
#include <unistd.h>

#include "client/cli/json.h"
#include "client/cli/remote.h"
#include "client/cli/report.h"
#include "client/cli/table.h"
#include "client/lib/client.h"
#include "common/clock.h"
#include "common/file.h"
#include "common/token.h"
#include "common/units.h"

#define DEFAULT_LIFE_MS (90 * DAY_MS)

/* What Hadoop's client looks for when the URL is webhdfs:// or swebhdfs://. */
#define TOKEN_KIND_HTTP  "WEBHDFS delegation"
#define TOKEN_KIND_HTTPS "SWEBHDFS delegation"

enum {
    SERVICES_MAX = 16
};

/* Creating */

/* Hadoop's client takes a token only for the very address that it connects to, which it spells as
 * a number unless it is set otherwise. So the file has one for each spelling and port. */
struct services {
    struct address addresses[SERVICES_MAX];
    struct address_text items[SERVICES_MAX];
    size_t count;
};

static void add_service(struct services *services, struct address address)
{
    struct address_text text = address_text(&address);
    for (size_t i = 0; i < services->count; i++) {
        if (strcmp(services->items[i].text, text.text) == 0)
            return;
    }
    if (services->count < SERVICES_MAX) {
        services->addresses[services->count] = address;
        services->items[services->count++] = text;
    }
}

static bool find_services(const struct invocation *invocation, struct services *services)
{
    struct address address = invocation->client->rpc.namenode;
    const char *given = invocation->arguments->text[OPTION_SERVICE];
    struct addrinfo *endpoints;
    struct error err;
    if ((given != NULL && address_parse(given, address.port, &address, &err) != 0) ||
        address_resolve(&address, &endpoints, &err) != 0)
        return report("%s", err.message);
    for (const struct addrinfo *endpoint = endpoints; endpoint != NULL;
         endpoint = endpoint->ai_next)
        add_service(services, address_of_endpoint(endpoint->ai_addr));
    freeaddrinfo(endpoints);
    add_service(services, address);
    return true;
}

static struct token token_for(const Op__NewToken *made, const struct address_text *service)
{
    return (struct token){wire_slice(made->identifier), wire_slice(made->password),
                          slice_of_text(TOKEN_KIND_HDFS), slice_of_text(service->text)};
}

static bool save_token(const Op__NewToken *made, const struct services *services, const char *path)
{
    struct token tokens[2 * SERVICES_MAX];
    size_t count = 0;
    for (size_t i = 0; i < services->count; i++)
        tokens[count++] = token_for(made, &services->items[i]);

    struct address_text web_services[SERVICES_MAX];
    for (size_t i = 0; made->has_http_port && i < services->count; i++) {
        struct address web = services->addresses[i];
        web.port = (uint16_t)made->http_port;
        web_services[i] = address_text(&web);
        tokens[count] = token_for(made, &web_services[i]);
        tokens[count++].kind = slice_of_text(made->is_https ? TOKEN_KIND_HTTPS : TOKEN_KIND_HTTP);
    }
    struct buffer content = {0};
    token_append_file(&content, tokens, count);
    if (content.failed)
        out_of_memory();
    struct error err;
    int rv = file_publish(path, content.data, content.size, 0600, &err);
    buffer_free(&content);
    return rv == 0 || report("%s; nobody has the token, so run `torpor token revoke %" PRIu64 "`",
                             err.message, made->token->id);
}

static void print_new_token(const struct invocation *invocation, const Op__NewToken *made,
                            const struct services *services)
{
    struct buffer text = {0};
    struct token token = token_for(made, &services->items[0]);
    token_append_text(&text, &token);
    const char *delegation = must_have(text.failed ? NULL : text.data);
    if (invocation_has(invocation, OPTION_JSON)) {
        json_t *document = json_from_message(&made->token->base);
        json_put_text(document, "delegation", delegation);
        json_print(document);
    } else {
        struct table table = {.out = stdout, .alignment = "ll"};
        table_add(&table, "Token");
        table_add(&table, "%" PRIu64 ", of %s, until %s", made->token->id, made->token->user,
                  units_time(made->token->expires_ms).text);
        if (invocation->operand_count > 1) {
            table_add(&table, "File");
            table_add(&table, "%s, for %s", invocation->operands[1], services->items[0].text);
        }
        table_add(&table, "WebHDFS");
        table_add(&table, "delegation=%s", delegation);
        table_flush(&table);
    }
    buffer_free(&text);
}

static bool run_create(const struct invocation *invocation)
{
    const char *path = invocation->operand_count > 1 ? invocation->operands[1] : NULL;
    if (path != NULL && access(path, F_OK) == 0 && !invocation_has(invocation, OPTION_FORCE))
        return report("%s exists; use -f to replace it", path);
    struct services services = {0};
    if (!find_services(invocation, &services))
        return false;

    const struct arguments *arguments = invocation->arguments;
    Op__TokenRequest request = OP__TOKEN_REQUEST__INIT;
    request.user = (char *)invocation->operands[0];
    request.note = (char *)arguments->text[OPTION_NOTE];
    request.life_ms =
        invocation_has(invocation, OPTION_FOR) ? arguments->number[OPTION_FOR] : DEFAULT_LIFE_MS;
    struct arena arena = RPC_ARENA;
    const Op__NewToken *made =
        remote_call(invocation->client, &method_create_token, &request.base, NULL, &arena);
    bool ok = made != NULL && (path == NULL || save_token(made, &services, path));
    if (ok)
        print_new_token(invocation, made, &services);
    arena_free(&arena);
    return ok;
}

const struct command command_token_create = {
    .name = "token create",
    .operands = "USER [FILE]",
    .summary = "Make a token with which a user logs in from anywhere",
    .details = "It lasts 90 days unless --for says otherwise, and is shown only now. FILE is for\n"
               "$HADOOP_TOKEN_FILE_LOCATION or $TORPOR_TOKEN_FILE; the text is for WebHDFS.\n",
    .min_operands = 1,
    .max_operands = 2,
    .options = OPTION_BIT(OPTION_FOR) | OPTION_BIT(OPTION_NOTE) | OPTION_BIT(OPTION_SERVICE) |
               OPTION_BIT(OPTION_FORCE) | OPTION_BIT(OPTION_JSON),
    .run = run_create,
};

/* Listing */

static void print_tokens(const Op__Tokens *list)
{
    struct table table = {.out = stdout, .alignment = "rllll"};
    table_add_titles(&table, "ID\tUSER\tCREATED\tEXPIRES\tNOTE");
    for (size_t i = 0; i < list->n_tokens; i++) {
        const Op__Token *token = list->tokens[i];
        table_add(&table, "%" PRIu64, token->id);
        table_add(&table, "%s", token->user);
        table_add(&table, "%s", units_time(token->created_ms).text);
        table_add(&table, "%s", token->expired ? "expired" : units_time(token->expires_ms).text);
        table_add(&table, "%s", token->note != NULL ? token->note : "");
    }
    table_flush(&table);
}

static bool run_list(const struct invocation *invocation)
{
    Op__Empty request = OP__EMPTY__INIT;
    struct arena arena = RPC_ARENA;
    const Op__Tokens *list =
        remote_call(invocation->client, &method_list_tokens, &request.base, NULL, &arena);
    if (list != NULL && invocation_has(invocation, OPTION_JSON))
        json_print(json_from_message(&list->base));
    else if (list != NULL)
        print_tokens(list);
    arena_free(&arena);
    return list != NULL;
}

const struct command command_token_list = {
    .name = "token list",
    .operands = "",
    .summary = "Show the users' tokens, without their secrets",
    .options = OPTION_BIT(OPTION_JSON),
    .run = run_list,
};

/* Revoking */

static bool parse_id(const struct invocation *invocation, uint64_t *id)
{
    struct error unused;
    return units_parse_count(invocation->operands[0], id, &unused) == 0;
}

static const char *check_revoke(const struct invocation *invocation)
{
    uint64_t id;
    return parse_id(invocation, &id) ? NULL : "ID is a number from `torpor token list`";
}

static bool run_revoke(const struct invocation *invocation)
{
    Op__RevokeRequest request = OP__REVOKE_REQUEST__INIT;
    return parse_id(invocation, &request.id) &&
           remote_order(invocation, &method_revoke_token, &request.base);
}

const struct command command_token_revoke = {
    .name = "token revoke",
    .operands = "ID",
    .summary = "Refuse a token from now on",
    .details = "Connections that have logged in with it are refused too, from their next call.\n",
    .min_operands = 1,
    .max_operands = 1,
    .options = OPTION_BIT(OPTION_JSON),
    .check = check_revoke,
    .run = run_revoke,
};
