#include "tests/fuzz/fuzz.h"

#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common/checksum.h"
#include "common/file.h"
#include "common/log.h"
#include "common/wire.h"

#define SEPARATOR "\n---\n"

enum {
    OPEN_DIRECTORIES_MAX = 8
};

static ARRAY(void *) loans;
static ARRAY(int) peer_fds;
static struct fuzz_path directory;
static bool directory_is_used;

static void require(bool done, const char *what)
{
    if (!done) {
        perror(what);
        abort();
    }
}

bool fuzz_succeeded(int rv, const struct error *err)
{
    assert(rv == 0 || (err->code != 0 && err->message[0] != '\0'));
    return rv == 0;
}

struct cluster_key fuzz_key(void)
{
    static struct cluster_key key = {.cluster_id = FUZZ_CLUSTER_ID};
    struct error err;
    if (key.secret.id == 0)
        assert(cluster_secret_parse(FUZZ_CLUSTER_ID FUZZ_CLUSTER_ID, &key.secret, &err) == 0);
    return key;
}

/* Loans */

static void *lend(void *memory)
{
    ARRAY_PUSH(&loans, must_have(memory));
    return memory;
}

char *fuzz_text(struct slice bytes)
{
    return lend(strndup(bytes.size > 0 ? (const char *)bytes.data : "", bytes.size));
}

struct slice fuzz_take_part(struct slice *rest)
{
    const uint8_t *end = memmem(rest->data, rest->size, SEPARATOR, strlen(SEPARATOR));
    size_t size = end != NULL ? (size_t)(end - rest->data) : rest->size;
    struct slice part = {lend(must_memdup(rest->data, size)), size};
    slice_advance(rest, end != NULL ? size + strlen(SEPARATOR) : size);
    return part;
}

int fuzz_socket(struct slice bytes)
{
    int ends[2];
    require(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends) == 0, "socketpair");
    require(file_write_all(ends[1], bytes.data, bytes.size) == 0, "write");
    require(shutdown(ends[1], SHUT_WR) == 0, "shutdown");
    ARRAY_PUSH(&peer_fds, ends[1]);
    return ends[0];
}

/* Files */

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status;
    (void)kind;
    return place->level > 0 ? remove(path) : 0;
}

static void empty_directory(void)
{
    require(nftw(directory.text, remove_entry, OPEN_DIRECTORIES_MAX, FTW_DEPTH | FTW_PHYS) == 0,
            directory.text);
    directory_is_used = false;
}

static void remove_directory(void)
{
    empty_directory();
    require(rmdir(directory.text) == 0, directory.text);
}

const char *fuzz_directory(void)
{
    if (directory.text[0] == '\0') {
        const char *parent = getenv("TMPDIR");
        snprintf(directory.text, sizeof directory.text, "%s/torpor-fuzz-XXXXXX",
                 parent != NULL ? parent : "/tmp");
        require(mkdtemp(directory.text) != NULL && atexit(remove_directory) == 0, directory.text);
    }
    directory_is_used = true;
    return directory.text;
}

struct fuzz_path fuzz_file(const char *name, struct slice content)
{
    struct fuzz_path path;
    snprintf(path.text, sizeof path.text, "%s/%s", fuzz_directory(), name);
    int fd = open(path.text, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    require(fd >= 0 && file_write_all(fd, content.data, content.size) == 0 && close(fd) == 0,
            path.text);
    return path;
}

struct fuzz_path fuzz_file_with_crc(const char *name, struct slice content)
{
    uint8_t *bytes = lend(malloc(content.size + CHECKSUM_SIZE));
    memcpy(bytes, content.data, content.size);
    wire_put_u32(bytes + content.size,
                 checksum_extend(CHECKSUM_STORED.type, 0, content.data, content.size));
    return fuzz_file(name, (struct slice){bytes, content.size + CHECKSUM_SIZE});
}

/* Running */

static void clean_up(void)
{
    ARRAY_EACH (loan, &loans)
        free(*loan);
    ARRAY_FREE(&loans);
    ARRAY_EACH (fd, &peer_fds)
        close(*fd);
    ARRAY_FREE(&peer_fds);
    if (directory_is_used)
        empty_directory();
}

bool fuzz_run(struct slice input)
{
    log_set_level(LOG_LEVEL_OFF);
    const struct parser *parser = fuzz_parsers;
    while (input.size > 0 && parser->accepts != NULL && parser->first_byte != (char)input.data[0])
        parser++;
    if (input.size == 0 || parser->accepts == NULL)
        return false;

    slice_advance(&input, 1);
    bool accepted = parser->accepts(input);
    clean_up();
    return accepted;
}
