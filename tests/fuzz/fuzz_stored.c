/* What the daemons read back from disk: the NameNode's rows and backups, and a DataNode's files. */
#include "datanode/drive/wear.h"
#include "datanode/label.h"
#include "datanode/layout_names.h"
#include "datanode/position.h"
#include "namenode/energy/classify/usage.h"
#include "namenode/energy/forecast.h"
#include "namenode/loading.h"
#include "namenode/store/backup_file.h"
#include "tests/fuzz/notation.h"
#include "tests/fuzz/script.h"

/* Rows that load must be fit to use. */
static const char first_steps[] = "status\n"
                                  "fsck path=/\n"
                                  "getListing path=/ need_locations=1\n"
                                  "plan\n"
                                  "wait 3600000\n"
                                  "mkdirs path=/new\n"
                                  "plan\n"
                                  "status";

/* Frees the NameNode. `rv` is that of loading its rows. */
static bool start_and_use(struct server *server, int rv, struct slice script, struct error *err)
{
    if (rv == 0)
        rv = loading_finish(&server->state, err);
    if (rv == 0) {
        namenode_start(server);
        (void)script_run(server, fuzz_text(script));
        (void)script_run(server, first_steps);
    }
    namenode_free(server);
    return fuzz_succeeded(rv, err);
}

/* A Record on each line, and then a script. */
static bool rows(struct slice input)
{
    struct server *server = namenode_new();
    struct arena arena = {0};
    struct error err;
    int rv = 0;
    for (char *rest = fuzz_text(fuzz_take_part(&input)); rv == 0 && rest != NULL;) {
        const char *line = strsep(&rest, "\n");
        if (line[0] != '\0')
            rv = loading_add(&server->state,
                             notation_read(&stored__record__descriptor, line, &arena), &err);
        arena_free(&arena);
    }
    return start_and_use(server, rv, input, &err);
}

static int load_batch(void *state, struct slice batch, struct error *err)
{
    struct arena arena = {0};
    int rv = 0;
    for (struct journal_entry row; rv == 0 && journal_next_entry(&batch, &row);) {
        const Stored__Record *record =
            wire_unpack(&stored__record__descriptor, row.value, &arena, err);
        rv = record != NULL ? loading_add(state, record, err) : error_code_of(err);
    }
    arena_free(&arena);
    return rv;
}

static bool backup(struct slice input)
{
    struct server *server = namenode_new();
    struct backup_info info;
    struct error err;
    int rv = backup_file_read(fuzz_file_with_crc("backup", input).text, &info, load_batch,
                              &server->state, &err);
    assert(rv != 0 || info.size == input.size + sizeof(uint32_t));
    return start_and_use(server, rv, (struct slice){0}, &err);
}

static bool usage(struct slice input)
{
    struct usage loaded = {0};
    struct error err;
    if (!fuzz_succeeded(usage_load(&loaded, input, &err), &err))
        return false;
    int32_t today = (int32_t)(FUZZ_TIME_MS / DAY_MS);
    assert(usage_reads(&loaded, today - 365, today) >= 0);
    (void)usage_weeks(&loaded, today);
    usage_add(&loaded, today, 1);

    uint8_t saved[USAGE_SAVED_SIZE];
    usage_save(&loaded, saved);
    assert(usage_load(&loaded, (struct slice){saved, sizeof saved}, &err) == 0);
    return true;
}

/* A saved forecaster is large, so the input is an offset and the bytes to put there in a good one.
 */
static bool forecaster(struct slice input)
{
    if (input.size < sizeof(uint32_t))
        return false;
    struct forecast *forecast = forecast_new();
    forecast_observe(forecast, FUZZ_TIME_MS, 1000);
    struct buffer saved = {0};
    forecast_save(forecast, &saved);
    size_t offset = wire_get_u32(input.data) % saved.size;
    slice_advance(&input, sizeof(uint32_t));
    memcpy(saved.data + offset, input.data, MIN(input.size, saved.size - offset));

    bool accepted = forecast_load(forecast, buffer_slice(&saved));
    forecast_observe(forecast, FUZZ_TIME_MS + HOUR_MS, 2000);
    assert(forecast_predict(forecast, FUZZ_TIME_MS + 2 * HOUR_MS) >= 0);
    assert(forecast_method(forecast)[0] != '\0');
    buffer_free(&saved);
    free(forecast);
    return accepted;
}

static bool label(struct slice input)
{
    (void)fuzz_file("label", input);
    uint64_t volume_id;
    struct error err;
    int rv = label_check(fuzz_directory(), FUZZ_CLUSTER_ID, &volume_id, &err);
    assert(rv != 0 || volume_id != 0);
    return fuzz_succeeded(rv, &err);
}

static bool position(struct slice input)
{
    (void)fuzz_file_with_crc("position", input);
    struct position loaded;
    struct error err;
    int rv = position_load(fuzz_directory(), FUZZ_CLUSTER_ID, &loaded, &err);
    if (!fuzz_succeeded(rv, &err) || !loaded.known)
        return false;
    struct position again;
    assert(position_save(fuzz_directory(), FUZZ_CLUSTER_ID, &loaded, &err) == 0);
    assert(position_load(fuzz_directory(), FUZZ_CLUSTER_ID, &again, &err) == 0);
    assert(position_equals(&loaded, &again));
    return true;
}

static bool wear(struct slice input)
{
    (void)fuzz_file_with_crc("wear-0000000000000001", input);
    struct wear loaded;
    struct error err;
    if (!fuzz_succeeded(wear_load(fuzz_directory(), 1, &loaded, &err), &err))
        return false;
    struct wear again;
    assert(wear_save(fuzz_directory(), 1, &loaded, &err) == 0);
    assert(wear_load(fuzz_directory(), 1, &again, &err) == 0);
    assert(memcmp(&loaded, &again, sizeof again) == 0);
    return true;
}

/* A name that is taken for a replica's is the very one that the replica would be given. */
static bool replica_name(struct slice input)
{
    const char *name = fuzz_text(input);
    struct layout_file file;
    if (!layout_parse_name(layout_shard_of(strtoull(name, NULL, 10)), name, &file))
        return false;
    struct layout_path path =
        file.is_sums ? layout_sums_path(&file.replica) : layout_data_path(&file.replica);
    assert(strcmp(basename(path.text), name) == 0);
    return true;
}

const struct parser fuzz_parsers[] = {
    {'r', rows},       {'b', backup},       {'u', usage},
    {'f', forecaster}, {'l', label},        {'p', position},
    {'w', wear},       {'n', replica_name}, {0},
};
