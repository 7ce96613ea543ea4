#include "namenode/serve/switchboard.h"

#include <string.h>

#include "namenode/blocks/switches.h"
#include "namenode/power/drivers.h"
#include "namenode/serve/server.h"

static void on_result(void *context, uint32_t node, enum switch_action action,
                      const struct switch_result *result)
{
    struct server *server = context;
    server_update_time(server);
    switches_note_result(&server->state.cluster, node, action, result);
}

void switchboard_open(struct server *server, const char *directory)
{
    server->drivers = drivers_open(&server->loop, directory, on_result, server);
    for (uint32_t node = 0; node < cluster_node_count(&server->state.cluster); node++)
        switches_load(&server->state.cluster, node);
}

void switchboard_close(struct server *server)
{
    if (server->drivers != NULL)
        drivers_close(server->drivers);
    server->drivers = NULL;
}

int switchboard_load_driver(void *context, uint32_t node, struct driver_traits *traits,
                            struct error *err)
{
    struct server *server = context;
    if (server->drivers == NULL)
        return 0;
    return drivers_load(server->drivers, node, cluster_datanode(&server->state.cluster, node)->name,
                        traits, err);
}

struct queued_off {
    struct commit_waiter waiter;
    struct server *server;
    uint32_t node;
};

static void release_off(struct commit_waiter *waiter, const struct error *failure)
{
    struct queued_off *queued = CONTAINER_OF(waiter, struct queued_off, waiter);
    struct server *server = queued->server;
    if (server->drivers != NULL && failure == NULL)
        drivers_start(server->drivers, queued->node, SWITCH_OFF);
    free(queued);
}

/* A machine is switched off only once that is on record, however long it takes. */
void switchboard_switch_node(void *context, uint32_t node, enum switch_action action)
{
    struct server *server = context;
    if (action == SWITCH_OFF) {
        struct queued_off *queued = must_calloc(1, sizeof *queued);
        *queued = (struct queued_off){{.release = release_off, .patient = true}, server, node};
        commit_wait(&server->commit, &queued->waiter);
    } else if (server->drivers != NULL) {
        drivers_start(server->drivers, node, action);
    }
}

bool switchboard_is_own_address(const char *host)
{
    static const char mapped[] = "::ffff:";
    if (strncmp(host, mapped, strlen(mapped)) == 0)
        host += strlen(mapped);
    size_t size = strcspn(host, "%");
    bool is_own = strncmp(host, "127.", strlen("127.")) == 0 || strcmp(host, "::1") == 0;

    uv_interface_address_t *interfaces;
    int count;
    if (uv_interface_addresses(&interfaces, &count) != 0)
        return true;
    for (int i = 0; i < count; i++) {
        char own[INET6_ADDRSTRLEN];
        bool is_named =
            uv_ip_name((const struct sockaddr *)&interfaces[i].address, own, sizeof own) == 0;
        is_own |= is_named && strlen(own) == size && strncmp(own, host, size) == 0;
    }
    uv_free_interface_addresses(interfaces, count);
    return is_own;
}
