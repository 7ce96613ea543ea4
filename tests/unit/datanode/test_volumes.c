/* Settings, formatting, and the faults that keep a volume out of use. */
#include <sys/stat.h>

#include "common/file.h"
#include "datanode/label.h"
#include "datanode/store.h"
#include "tests/unit/datanode/helper_site.h"

static struct site site;

static int set_up(void **state)
{
    (void)state;
    site_create(&site, 2);
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    site_destroy(&site);
    return 0;
}

static int format(struct error *err)
{
    return label_format(&site.config.volumes, site.key.cluster_id, err);
}

static uint64_t id_of(const char *volume)
{
    uint64_t id;
    assert_ok(label_check(site_path(&site, volume).text, site.key.cluster_id, &id, &err));
    return id;
}

static void write_text(const char *name, const char *text)
{
    site_write(&site, name, text, strlen(text));
}

static void assert_second_volume_has_fault(const char *part)
{
    struct store store;
    struct volume_status statuses[2];
    store_init(&store, &site.config, site.key.cluster_id, NULL, NULL);
    assert_ok(store_open(&store, &err));
    assert_int_equal(store_take_status(&store, statuses).count, 0);
    store_free(&store);

    assert_int_equal(statuses[0].id, id_of("disk1"));
    assert_int_equal(statuses[1].id, 0);
    assert_contains(statuses[1].fault, "disk2");
    assert_contains(statuses[1].fault, part);
}

static void format_adds_disks_and_leaves_the_rest(void **state)
{
    (void)state;
    site.config.volumes.count = 1;
    assert_ok(format(&err));
    uint64_t first_id = id_of("disk1");

    site.config.volumes.count = 2;
    write_text("disk2/lost+found/file", "");
    assert_ok(format(&err));
    assert_int_equal(id_of("disk1"), first_id);
    assert_int_not_equal(id_of("disk2"), first_id);
}

static void format_changes_nothing_if_a_volume_holds_files(void **state)
{
    (void)state;
    write_text("disk2/thesis.tex", "precious");
    assert_fails(format(&err), ERR_NOT_EMPTY, "thesis.tex");
    assert_int_equal(site_count(&site, "disk*/label"), 0);
}

static void a_foreign_volume_is_neither_formatted_nor_served(void **state)
{
    (void)state;
    site_format(&site);
    write_text("disk2/label", "version = 1\ncluster_id = abc\nvolume_id = 0123456789abcdef\n");
    write_text("disk2/00/1_0.sums", "would be tidied away on a volume of ours");
    assert_fails(format(&err), ERR_DENIED, "another cluster");
    assert_second_volume_has_fault("another cluster");
    assert_int_equal(site_count(&site, "disk2/00/*"), 1);
}

static void an_absent_disk_is_a_fault_and_stays_unformatted(void **state)
{
    (void)state;
    site_format(&site);
    site_rename(&site, "disk2", "unmounted");
    assert_second_volume_has_fault("does not exist; mount its disk");
    assert_int_equal(mkdir(site_path(&site, "disk2").text, 0700), 0);
    assert_second_volume_has_fault("has no label; mount its disk");
    assert_int_equal(site_count(&site, "disk2/*"), 0);
}

static void newer_damaged_and_duplicate_labels_are_faults(void **state)
{
    (void)state;
    site_format(&site);
    write_text("disk2/label", "version = 3\nunheard_of = yes\n");
    assert_second_volume_has_fault("newer Torpor");
    write_text("disk2/label", "version = 1\ncluster_id");
    assert_second_volume_has_fault("damaged");
    write_text("disk2/label", "");
    assert_second_volume_has_fault("damaged");

    struct buffer label = {0};
    assert_ok(file_read(site_path(&site, "disk1/label").text, 1024, &label, &err));
    site_write(&site, "disk2/label", label.data, label.size);
    buffer_free(&label);
    assert_second_volume_has_fault("the same as");
}

static void two_stores_cannot_share_volumes(void **state)
{
    (void)state;
    struct store first;
    struct store second;
    site_format(&site);
    store_init(&first, &site.config, site.key.cluster_id, NULL, NULL);
    store_init(&second, &site.config, site.key.cluster_id, NULL, NULL);
    assert_ok(store_open(&first, &err));
    assert_fails(store_open(&second, &err), ERR_EXISTS, "no volume is usable: another DataNode");
    store_free(&first);
    store_free(&second);
}

static void the_state_directory_may_not_lie_on_a_volume(void **state)
{
    (void)state;
    site_format(&site);
    assert_ok(config_prepare_directory(&site.config, &err));
    free(site.config.directory);
    site.config.directory = must_strdup(site_path(&site, "disk2/state").text);
    assert_fails(config_prepare_directory(&site.config, &err), ERR_INVALID, "lies on the volume");
}

static void the_advertised_host_follows_the_listener(void **state)
{
    (void)state;
    assert_string_equal(site.config.advertise, "127.0.0.1");
    free(site.config.advertise);
    site.config.advertise = NULL;
    site_set(&site, "datanode.listen=0.0.0.0:9866");
    assert_ok(config_complete(&site.config, &err));
    assert_string_equal(site.config.advertise, "");

    site_set(&site, "datanode.advertise=::1");
    assert_ok(config_complete(&site.config, &err));
    site_set(&site, "datanode.advertise=host:9866");
    assert_fails(config_complete(&site.config, &err), ERR_INVALID, "without a port");
}

#define TEST(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(format_adds_disks_and_leaves_the_rest),
        TEST(format_changes_nothing_if_a_volume_holds_files),
        TEST(a_foreign_volume_is_neither_formatted_nor_served),
        TEST(an_absent_disk_is_a_fault_and_stays_unformatted),
        TEST(newer_damaged_and_duplicate_labels_are_faults),
        TEST(two_stores_cannot_share_volumes),
        TEST(the_state_directory_may_not_lie_on_a_volume),
        TEST(the_advertised_host_follows_the_listener),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
