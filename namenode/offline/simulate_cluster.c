#include "namenode/offline/simulate_cluster.h"

#include <string.h>

#include "common/lines.h"

int cluster_add_kind(server_list *servers, const struct server_kind *kind, uint32_t rack_count,
                     struct error *err)
{
    if (kind->never_off_count > kind->node_count) {
        return error_set(err, ERR_INVALID, "never-off is %u, and there are only %s",
                         kind->never_off_count,
                         units_count(kind->node_count, "node", "nodes").text);
    }
    if (servers->count + kind->node_count > SIMULATED_NODES_MAX)
        return error_set(err, ERR_INVALID, "there are over %d nodes", SIMULATED_NODES_MAX);
    for (uint32_t i = 0; i < kind->node_count; i++) {
        struct server_spec spec = {
            .rack = (uint32_t)servers->count % rack_count,
            .disk_count = kind->disk_count,
            .disk_bytes = kind->disk_bytes > 0 ? kind->disk_bytes : DEFAULT_DISK_BYTES,
            .machine = kind->machine,
        };
        spec.machine.never_off = i < kind->never_off_count;
        ARRAY_PUSH(servers, spec);
    }
    return 0;
}

static int read_kind(server_list *servers, char *line, struct server_kind kind, uint32_t rack_count,
                     struct error *err)
{
    static const struct setting table[] = {SERVER_KIND_OPTIONS(0), {0}};
    line[strcspn(line, "#")] = '\0';
    if (line[strspn(line, " \t")] == '\0')
        return 0;
    kind.node_count = 0;
    kind.never_off_count = 0;
    int rv = 0;
    for (char *word; rv == 0 && (word = lines_take_word(&line)) != NULL;) {
        if (strchr(word, '=') == NULL || word[0] == '=')
            return error_set(
                err, ERR_INVALID,
                "'%.40s' is not KEY=VALUE; write it with no spaces, as in disk-size=8TB", word);
        rv = settings_assign(table, &kind, word, err);
    }
    if (rv == 0 && kind.node_count == 0)
        return error_set(err, ERR_INVALID,
                         "it does not say how many servers there are; add nodes=N");
    return rv != 0 ? rv : cluster_add_kind(servers, &kind, rack_count, err);
}

int cluster_read_file(server_list *servers, const char *path, const struct server_kind *defaults,
                      uint32_t rack_count, struct error *err)
{
    struct lines lines;
    char *line = NULL;
    int rv = lines_open(&lines, path, err);
    if (rv != 0)
        return rv;
    rv = lines_next(&lines, &line, err);
    while (rv == 0 && line != NULL) {
        rv = read_kind(servers, line, *defaults, rack_count, err);
        rv = rv == 0 ? lines_next(&lines, &line, err) : lines_blame(&lines, err);
    }
    if (rv == 0 && servers->count == 0)
        rv = lines_fail(&lines, err,
                        "there is no server; write a line such as nodes=9 disks=4 disk-size=8TB");
    lines_close(&lines);
    return rv;
}
