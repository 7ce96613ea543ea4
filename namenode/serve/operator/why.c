/* What keeps a node awake, and what would let it sleep. It changes nothing. */
#include <inttypes.h>

#include "common/units.h"
#include "namenode/blocks/holds.h"
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/ruling.h"
#include "namenode/serve/operator/operator.h"

enum {
    FILES_SHOWN_MAX = 10,
    /* The files are examples, and the search for them is kept short. */
    BLOCKS_SEEN_MAX = 4096,
    BLOCKS_SEEN_OF_EDGE_MAX = 256,
};

/* clang-format off */
static const struct {
    char *kind;
    char *remedy; /* NULL if it names the node. */
} kinds[AWAKE_REASON_COUNT] = {
    [AWAKE_ROTATION] = {"rotation", "Others take over when energy.rotation next comes round."},
    [AWAKE_FLOOR] = {"floor",
        "Lower energy.min_awake_nodes. With fewer than the replication, a write waits for a wake."},
    [AWAKE_COVER] = {"cover",
        "Pin it asleep, and other holders wake in its place. Or ask for fewer awake copies: "
        "`torpor policy set PATH --awake N`."},
    [AWAKE_DISABLED] = {"disabled", "Run `torpor energy set energy.enabled=true`."},
    [AWAKE_PAUSED] = {"paused", "Run `torpor energy resume`."},
    [AWAKE_WINDOW] = {"window", "Wait for the window to close, or change energy.wake_windows."},
    [AWAKE_PINNED] = {"pin", NULL},
    [AWAKE_MAINTENANCE] = {"maintenance", NULL},
    [AWAKE_GEAR] = {"gear",
        "Less load. Or raise energy.node_rate if nodes can serve more, or energy.max_wait if "
        "clients can wait longer."},
    [AWAKE_CHECKUP] = {"checkup", "It ends once the node has joined and its replicas are checked."},
    [AWAKE_CLUTTER] = {"clutter", "It ends when the deletes have made room."},
    [AWAKE_REPAIR] = {"repair", "It ends when the copies are made. nodes.copy_rate sets the pace."},
    [AWAKE_URGENT_MOVES] = {"urgent_moves",
        "It ends when the copies are made. nodes.copy_rate sets the pace."},
    [AWAKE_MOVES] = {"moves",
        "It ends when the backlog is moved. A larger energy.move_delay and energy.backlog make it "
        "rarer."},
    [AWAKE_TRANSFERS] = {"transfers", "It ends when the files are closed and the copies are made."},
    [AWAKE_PROMISED] = {"promise", "Wait. After a read, fs.read_grace says how long."},
    [AWAKE_MINIMUM_TIME] = {"minimum_time", "Wait, or lower energy.min_awake_time."},
    [AWAKE_SETTLING] = {"settling", "Wait, or lower energy.settle_time."},
    [AWAKE_WORN] = {"budget", "Wait, or raise energy.sleeps_per_day."},
    [AWAKE_SCRUB] = {"scrub", "It ends with the pass, or once scrub.daily_time is spent."},
    [AWAKE_HANDOVER] = {"handover", "It ends by itself."},
};
/* clang-format on */

/* Reasons */

char *operator_awake_reason(struct call *call, enum awake_reason reason)
{
    const char *waits_for =
        reason == AWAKE_HANDOVER ? ruling_sleep_bar(&call->state->cluster).waits_for : NULL;
    return waits_for != NULL ? call_format(call, "sleeps wait for %s", waits_for)
                             : (char *)awake_reason_text(reason);
}

static bool is_only_warm(const struct holds *holds)
{
    return holds->warm_blocks > 0 && holds->warm_blocks == holds->needed_blocks;
}

static char *describe_cover(struct call *call, const struct holds *holds)
{
    if (is_only_warm(holds))
        return call_format(call, "it gives the awake copy of %s that `torpor warm` keeps warm",
                           units_blocks(holds->warm_blocks).text);
    if (holds->needed_blocks == 0)
        return "it is among the nodes chosen to give every block its awake copies";
    if (holds->irreplaceable_blocks == 0)
        return call_format(call, "%s would be short of awake copies without it",
                           units_blocks(holds->needed_blocks).text);
    return call_format(call,
                       "%s would be short of awake copies without it, and for %" PRIu64
                       " no other node could stand in",
                       units_blocks(holds->needed_blocks).text, holds->irreplaceable_blocks);
}

static char *describe_gear(struct call *call)
{
    const struct cluster *cluster = &call->state->cluster;
    const struct load_outlook *load = &cluster->meter.outlook;
    return call_format(call, "needed for the load: %s/s now and %s/s forecast, in gear %" PRIu32,
                       units_size((uint64_t)(load->latest.reads + load->latest.writes)).text,
                       units_size((uint64_t)(load->next.reads + load->next.writes)).text,
                       cluster->gear);
}

static char *describe_reason(struct call *call, uint32_t id, const struct holds *holds,
                             enum awake_reason reason)
{
    const struct cluster *cluster = &call->state->cluster;
    const struct node *node = cluster_node(cluster, id);
    const char *text = awake_reason_text(reason);
    switch (reason) {
    case AWAKE_COVER:
        return describe_cover(call, holds);
    case AWAKE_GEAR:
        return describe_gear(call);
    case AWAKE_FLOOR:
        return call_format(call, "%s: the floor keeps %s up", text,
                           units_count(cluster->settings.energy.floor, "node", "nodes").text);
    case AWAKE_TRANSFERS:
        return call_format(call, "%s: %s being written, and %s on the way in or out", text,
                           units_blocks(node->open_blocks).text,
                           units_copies(node->copies_in + node->copies_out).text);
    case AWAKE_WORN:
        return call_format(call, "%s: %" PRIu32 " of %" PRIu32, text, node->sleeps_today,
                           cluster->settings.energy.sleeps_per_day);
    default:
        return operator_awake_reason(call, reason);
    }
}

static char *remedy_for_cover(struct call *call, const struct holds *holds)
{
    char *for_warmth = "Wait for the warmth to end, or run `torpor warm PATH --end` on the path "
                       "that was warmed.";
    char *for_policy = holds->irreplaceable_blocks > 0
                           ? "Ask for fewer awake copies: `torpor policy set PATH --awake N`."
                           : kinds[AWAKE_COVER].remedy;
    if (holds->warm_blocks == 0)
        return for_policy;
    if (is_only_warm(holds))
        return for_warmth;
    return call_format(call, "%s `torpor warm` holds %s of them. %s", for_policy,
                       units_blocks(holds->warm_blocks).text, for_warmth);
}

static char *describe_remedy(struct call *call, uint32_t node, const struct holds *holds,
                             enum awake_reason reason)
{
    const struct cluster *cluster = &call->state->cluster;
    const char *name = cluster_datanode(cluster, node)->name;
    switch (reason) {
    case AWAKE_COVER:
        return remedy_for_cover(call, holds);
    case AWAKE_PINNED:
        return call_format(call, "Hand it back with `torpor node auto %s`.", name);
    case AWAKE_MAINTENANCE:
        return call_format(call, "End that with `torpor node add %s`.", name);
    case AWAKE_HANDOVER: {
        const char *remedy = ruling_sleep_bar(cluster).remedy;
        return remedy != NULL ? (char *)remedy : kinds[reason].remedy;
    }
    default:
        return kinds[reason].remedy;
    }
}

static Op__Hold *describe_hold(struct call *call, uint32_t node, const struct holds *holds,
                               struct hold hold)
{
    Op__Hold *report = call_new(call, &op__hold__descriptor);
    report->kind = kinds[hold.reason].kind;
    report->reason = describe_reason(call, node, holds, hold.reason);
    report->remedy = describe_remedy(call, node, holds, hold.reason);
    report->has_until_ms = hold.until_ms != 0;
    report->until_ms = hold.until_ms;
    return report;
}

/* Files */

struct examples {
    struct call *call;
    Op__Why *reply; /* Its files are in order of K, highest first. */
    uint64_t file_ids[FILES_SHOWN_MAX];
    uint32_t blocks_seen;
};

static bool has_example(const struct examples *examples, uint64_t file_id)
{
    for (size_t i = 0; i < examples->reply->n_files; i++) {
        if (examples->file_ids[i] == file_id)
            return true;
    }
    return false;
}

/* NULL unless the caller could have found the name by listing its directory. */
static char *visible_path(struct call *call, const struct inode *file)
{
    const struct fs *fs = &call->state->fs;
    if (file == NULL || !inode_is_within(file, fs->root) ||
        !access_allows(&call->caller, file->parent, RIGHTS_TO_LIST))
        return NULL;
    char *path = path_of(file, call->arena);
    struct error refusal;
    return access_search(fs, &call->caller, path, &refusal) == 0 ? path : NULL;
}

static bool has_place_for(const Op__Why *reply, struct demand demand)
{
    return reply->n_files < FILES_SHOWN_MAX ||
           reply->files[FILES_SHOWN_MAX - 1]->awake < demand.awake;
}

static void add_example(struct examples *examples, uint64_t file_id, struct demand demand)
{
    char *path = visible_path(examples->call, inode_find(&examples->call->state->fs, file_id));
    if (path == NULL)
        return;
    Op__NeededFile *file = call_new(examples->call, &op__needed_file__descriptor);
    file->path = (ProtobufCBinaryData){strlen(path), (uint8_t *)path};
    file->awake = demand.awake;
    file->replication = demand.replication;

    Op__Why *reply = examples->reply;
    reply->n_files = MIN(reply->n_files + 1, FILES_SHOWN_MAX);
    size_t place = reply->n_files - 1;
    for (; place > 0 && reply->files[place - 1]->awake < file->awake; place--) {
        reply->files[place] = reply->files[place - 1];
        examples->file_ids[place] = examples->file_ids[place - 1];
    }
    reply->files[place] = file;
    examples->file_ids[place] = file_id;
}

static void take_examples(void *context, const struct edge *edge)
{
    struct examples *examples = context;
    uint32_t limit = MIN(examples->blocks_seen + BLOCKS_SEEN_OF_EDGE_MAX, BLOCKS_SEEN_MAX);
    for (const struct list *link = edge->blocks.next; link != &edge->blocks; link = link->next) {
        if (examples->blocks_seen == limit || !has_place_for(examples->reply, edge->demand))
            return;
        examples->blocks_seen++;
        uint64_t file_id = CONTAINER_OF(link, const struct block, link)->file_id;
        if (!has_example(examples, file_id))
            add_example(examples, file_id, edge->demand);
    }
}

/* The answer */

/* The last below `*number`, which it moves there; or NULL. */
static const Stored__Event *previous_event(const struct event_log *log, Stored__Event__Kind kind,
                                           uint32_t node, uint64_t *number)
{
    while (*number > event_log_first(log)) {
        const Stored__Event *event = event_log_get(log, --*number);
        if (event != NULL && event->kind == kind && event->node == node)
            return event;
    }
    return NULL;
}

static bool is_to(const Stored__Event *event, enum node_state state)
{
    return event != NULL && event->state != NULL &&
           strcmp(event->state, node_state_name(state)) == 0;
}

/* A sleep or a wake takes two steps, and the first has the cause. */
static Op__Event *describe_last_change(struct call *call, uint32_t node)
{
    const struct event_log *log = &call->state->cluster.events;
    uint64_t number = log->count;
    const Stored__Event *last = previous_event(log, STORED__EVENT__KIND__NODE, node, &number);
    if (last == NULL)
        return NULL;
    const Stored__Event *before = previous_event(log, STORED__EVENT__KIND__NODE, node, &number);
    Op__Event *report = operator_describe_event(call, last);
    if ((is_to(before, NODE_DRAINING) && is_to(last, NODE_ASLEEP)) ||
        (is_to(before, NODE_WAKING) && is_to(last, NODE_AWAKE)))
        report->cause = before->cause;
    return report;
}

/* NULL if it has not connected since the NameNode started, and so left at a time unknown. */
static Op__Event *describe_lost_link(struct call *call, uint32_t node)
{
    const struct cluster *cluster = &call->state->cluster;
    if (!cluster_datanode(cluster, node)->has_lost_link)
        return NULL;
    uint64_t number = cluster->events.count;
    const Stored__Event *loss =
        previous_event(&cluster->events, STORED__EVENT__KIND__LINK, node, &number);
    return loss != NULL ? operator_describe_event(call, loss) : NULL;
}

static bool is_out_of_touch(const struct node *node)
{
    return node_is_live(node) && !node_takes_wakes(node);
}

static char *summarise(struct call *call, uint32_t id, const struct holds *holds)
{
    const struct cluster *cluster = &call->state->cluster;
    const struct node *node = cluster_node(cluster, id);
    const char *name = cluster_datanode(cluster, id)->name;
    const char *state = node_state_name(node->state);
    if (!node_is_live(node))
        return call_format(call, "%s is %s.", name,
                           node->duty == DUTY_REMOVED ? "removed" : "dead, and is not counted on");
    if (is_out_of_touch(node))
        return call_format(call, "%s was last known to be %s, and is not connected.", name, state);
    if (node_is_resting(node))
        return call_format(call, "%s is %s: %s.", name, state,
                           node->pin == PIN_SLEEP ? "it is pinned so" : "nothing needs it");
    if (holds->count == 0)
        return call_format(call, "%s is %s, and may sleep at the next plan.", name, state);
    enum awake_reason first = holds->items[0].reason;
    bool is_warm = first == AWAKE_COVER && is_only_warm(holds);
    return call_format(call, "%s is %s: %s.", name, state,
                       is_warm ? "it holds warm files" : operator_awake_reason(call, first));
}

int operator_why_awake(struct call *call, struct error *err)
{
    const Op__NodeRequest *request = call->request;
    const struct cluster *cluster = &call->state->cluster;
    uint32_t node;
    if (call_identify(call, err) != 0 || operator_find_node(call, request->name, &node, err) != 0)
        return error_code_of(err);

    Op__Why *reply = call_reply(call, &op__why__descriptor);
    reply->files = call_array(call, FILES_SHOWN_MAX, sizeof *reply->files);
    struct examples examples = {.call = call, .reply = reply};
    struct holds holds =
        holds_of(cluster, node, (struct needed_edge_visitor){take_examples, &examples});

    reply->name = cluster_datanode(cluster, node)->name;
    reply->state = operator_node_state(cluster, node);
    reply->summary = summarise(call, node, &holds);
    reply->needed_blocks = holds.needed_blocks;
    reply->last_event = is_out_of_touch(cluster_node(cluster, node))
                            ? describe_lost_link(call, node)
                            : describe_last_change(call, node);
    reply->holds = call_array(call, holds.count, sizeof *reply->holds);
    for (size_t i = 0; i < holds.count; i++)
        reply->holds[reply->n_holds++] = describe_hold(call, node, &holds, holds.items[i]);
    return 0;
}
