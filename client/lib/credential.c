#include "client/lib/credential.h"

#include <stdlib.h>

#include "common/file.h"

static bool is_set(const char *text)
{
    return text != NULL && text[0] != '\0';
}

static bool names(struct slice service, const struct address *address)
{
    return slice_equals(service, slice_of_text(address_text(address).text));
}

/* Hadoop names a service by its number, whatever name it was reached under. */
static bool is_for(struct slice service, const struct address *namenode)
{
    struct addrinfo *endpoints;
    struct error unused; /* The first call will report it. */
    bool found = names(service, namenode);
    if (found || address_resolve(namenode, &endpoints, &unused) != 0)
        return found;
    for (const struct addrinfo *endpoint = endpoints; endpoint != NULL && !found;
         endpoint = endpoint->ai_next) {
        struct address numeric = address_of_endpoint(endpoint->ai_addr);
        found = names(service, &numeric);
    }
    freeaddrinfo(endpoints);
    return found;
}

/* A file that was named for Torpor will do even if it has the NameNode under another address. */
static int choose_from_file(struct credential *credential, const char *path, bool is_for_torpor,
                            const struct address *namenode, struct error *err)
{
    if (file_read(path, TOKEN_FILE_MAX_BYTES, &credential->storage, err) != 0)
        return error_code_of(err);
    struct token_file file;
    struct token token;
    int rv = token_file_open(buffer_slice(&credential->storage), &file, err);
    while (rv == 0 && (rv = token_file_next(&file, &token, err)) == 0) {
        if (!slice_equals(token.kind, slice_of_text(TOKEN_KIND_HDFS)))
            continue;
        bool is_exact = is_for(token.service, namenode);
        if (is_exact || (is_for_torpor && credential->token.identifier.size == 0))
            credential->token = token;
        if (is_exact)
            return 0;
    }
    if (rv != ERR_NOT_FOUND)
        return error_wrap(err, "%s", path);
    if (is_for_torpor && credential->token.identifier.size == 0)
        return error_set(err, ERR_INVALID, "%s holds no token for a NameNode", path);
    return 0;
}

int credential_load(struct credential *credential, const char *text, const char *file,
                    const struct address *namenode, struct error *err)
{
    if (is_set(text))
        return token_parse_text(text, &credential->storage, &credential->token, err);
    if (!is_set(file))
        file = getenv("TORPOR_TOKEN_FILE");
    bool is_for_torpor = is_set(file);
    if (!is_for_torpor)
        file = getenv("HADOOP_TOKEN_FILE_LOCATION");
    if (!is_set(file) || choose_from_file(credential, file, is_for_torpor, namenode, err) == 0)
        return 0;
    /* Whatever is wrong with it is no fault of a path in the cluster. */
    err->code = ERR_INVALID;
    return error_wrap(err, "the token file");
}
