#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "common/log.h"
#include "tests/sim/sim.h"

struct count {
    uint64_t key;
    const char *heading;
    const char *what;
    uint64_t total;
};

static bool tracing;
static const struct sim *followed;
static uint64_t followed_seed;
static struct id_map counts;

void trace_enable(void)
{
    tracing = true;
}

void trace_follow(const struct sim *sim, uint64_t seed)
{
    followed = sim;
    followed_seed = seed;
}

/* Lines */

static void print_time(void)
{
    printf("%8.3f ", (double)(followed->now_ms - SIM_START_MS) / SECOND_MS);
}

static __attribute__((format(printf, 2, 0))) void print_line(const char *prefix, const char *format,
                                                             va_list args)
{
    print_time();
    fputs(prefix, stdout);
    vprintf(format, args);
    putchar('\n');
}

void trace(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    if (tracing)
        print_line("", format, args);
    va_end(args);
}

/* It is linked in place of common/log.c, so that the NameNode's log joins the trace. */
void log_write(enum log_level level, const char *format, ...)
{
    (void)level;
    va_list args;
    va_start(args, format);
    if (tracing)
        print_line("log: ", format, args);
    va_end(args);
}

void violation(struct sim *sim, const char *format, ...)
{
    if (sim->failed)
        return;
    sim->failed = true;
    sim->over = true;
    printf("seed %" PRIu64 " at", followed_seed);
    va_list args;
    va_start(args, format);
    print_line("VIOLATION: ", format, args);
    va_end(args);
}

/* Messages */

static void print_message(const ProtobufCMessage *message);

static void print_value(const ProtobufCFieldDescriptor *field, const void *value)
{
    switch (field->type) {
    case PROTOBUF_C_TYPE_MESSAGE:
        print_message(*(const ProtobufCMessage *const *)value);
        break;
    case PROTOBUF_C_TYPE_STRING:
        fputs(*(const char *const *)value, stdout);
        break;
    case PROTOBUF_C_TYPE_ENUM:
        fputs(protobuf_c_enum_descriptor_get_value(field->descriptor, *(const int *)value)->name,
              stdout);
        break;
    case PROTOBUF_C_TYPE_UINT64:
    case PROTOBUF_C_TYPE_FIXED64:
        printf("%" PRIu64, *(const uint64_t *)value);
        break;
    default:
        printf("%" PRIu32, *(const uint32_t *)value);
    }
}

static void print_field(const ProtobufCMessage *message, const ProtobufCFieldDescriptor *field)
{
    const char *base = (const char *)message;
    const void *value = base + field->offset;
    bool is_pointer =
        field->type == PROTOBUF_C_TYPE_MESSAGE || field->type == PROTOBUF_C_TYPE_STRING;
    size_t count = !is_pointer || *(void *const *)value != NULL;
    if (field->label == PROTOBUF_C_LABEL_REPEATED) {
        count = *(const size_t *)(const void *)(base + field->quantifier_offset);
        value = *(void *const *)value;
    }
    size_t item_size = is_pointer ? sizeof(void *) : sizeof(uint64_t);
    for (size_t i = 0; i < count; i++) {
        printf(" %s=", field->name);
        print_value(field, (const char *)value + i * item_size);
    }
}

static void print_message(const ProtobufCMessage *message)
{
    putchar('{');
    for (unsigned i = 0; i < message->descriptor->n_fields; i++)
        print_field(message, &message->descriptor->fields[i]);
    fputs(" }", stdout);
}

void note_message(const char *heading, const char *host, const ProtobufCMessage *message)
{
    const char *kind_at = (const char *)message + message->descriptor->fields->quantifier_offset;
    const ProtobufCFieldDescriptor *kind = protobuf_c_message_descriptor_get_field(
        message->descriptor, *(const unsigned *)(const void *)kind_at);
    tally(heading, kind->name);
    if (!tracing || kind->descriptor == &cluster__heartbeat__descriptor ||
        kind->descriptor == &cluster__position__descriptor)
        return;
    print_time();
    printf("%s %s:", heading, host);
    print_field(message, kind);
    putchar('\n');
}

/* Counts */

void tally(const char *heading, const char *what)
{
    uint64_t key = hash_bytes(what, strlen(what)) + (uint8_t)heading[0];
    struct count *count = id_map_get(&counts, key);
    if (count == NULL) {
        count = must_calloc(1, sizeof *count);
        *count = (struct count){.key = key, .heading = heading, .what = what};
        id_map_add(&counts, count);
    }
    count->total++;
}

void note(const char *heading, const char *what, const char *whom)
{
    tally(heading, what);
    trace("%s: %s %s", heading, what, whom);
}

static int compare_counts(const void *left, const void *right)
{
    const struct count *a = left;
    const struct count *b = right;
    int by_heading = strcmp(a->heading, b->heading);
    return by_heading != 0 ? by_heading : strcmp(a->what, b->what);
}

void tally_print(void)
{
    struct count *sorted = must_calloc(counts.count, sizeof *sorted);
    size_t size = 0;
    ID_MAP_EACH (const struct count, count, &counts)
        sorted[size++] = *count;
    qsort(sorted, size, sizeof *sorted, compare_counts);
    for (size_t i = 0; i < size; i++)
        printf("%12" PRIu64 "  %-8s %s\n", sorted[i].total, sorted[i].heading, sorted[i].what);
    free(sorted);
    id_map_free_objects(&counts);
}
