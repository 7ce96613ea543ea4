#include "namenode/offline/simulator/disk_meter.h"

#include <math.h>

#include "common/clock.h"

double disk_meter_request_bytes(const struct scenario *scenario)
{
    const struct trace *trace = &scenario->demand->trace;
    double block_bytes = (double)scenario->config.fs.block_size;
    double mean_bytes = 0;
    ARRAY_EACH (request, &trace->requests)
        mean_bytes += (double)request->bytes / (double)trace->requests.count;
    return mean_bytes > 0 ? fmin(mean_bytes, block_bytes) : block_bytes;
}

/* A trace's reads and the targets of copies name their disks. The rest is known only by node. */
static void share_out(struct world *world, uint32_t node)
{
    const struct topology *topology = &world->cluster->topology;
    struct server *server = &world->servers.servers.items[node];
    double disk_count = world->scenario->servers->items[node].disk_count;
    double curve_bytes = demand_is_traced(world->scenario->demand) ? 0 : server->served_bytes.reads;
    double busy_bytes = (double)topology_node_space(topology, node).busy_bytes;
    EACH_DISK_OF (disk, topology, node) {
        struct drive *drive = &world->servers.drives.items[disk];
        double busy_part = (double)topology->disks.items[disk].busy_bytes / fmax(busy_bytes, 1);
        drive->client_bytes += curve_bytes * busy_part + server->served_bytes.writes / disk_count;
        drive->background_bytes += server->copied_out_bytes / disk_count;
    }
    server->copied_out_bytes = 0;
}

void disk_meter_step(struct world *world, double request_bytes, uint64_t duration_ms,
                     struct disk_account *account)
{
    const struct two_speed_disk *model = world->scenario->two_speed;
    double duration_s = (double)duration_ms / SECOND_MS;
    for (uint32_t node = 0; node < cluster_node_count(world->cluster); node++)
        share_out(world, node);

    for (uint32_t disk = 0; disk < world->servers.drives.count; disk++) {
        struct drive *drive = &world->servers.drives.items[disk];
        if (node_of_disk(&world->cluster->topology, disk)->state == NODE_ASLEEP) {
            two_speed_charge_off(model, (double)drive->stored_bytes, duration_s, account);
            continue;
        }
        struct disk_spell spell = {
            .speed = drive->rest == DISK_ACTIVE ? SPEED_HIGH : SPEED_LOW,
            .disk_count = 1,
            .duration_s = duration_s,
            .stored_bytes = (double)drive->stored_bytes,
            .request_count = drive->client_bytes / request_bytes,
            .request_bytes = drive->client_bytes,
            .request_square_bytes = drive->client_bytes * request_bytes,
            .background_bytes = drive->background_bytes,
        };
        two_speed_charge(model, &spell, account);
        if (spell.speed != drive->speed)
            two_speed_charge_shifts(model, 1, account);
        drive->speed = spell.speed;
        drive->client_bytes = 0;
        drive->background_bytes = 0;
    }
}
