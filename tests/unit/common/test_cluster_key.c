#include <sys/stat.h>

#include "common/array.h"
#include "common/cluster_key.h"
#include "tests/unit/common/helper_scratch.h"
#include "tests/unit/unit.h"

#define ID     "0123456789abcdef0123456789abcdef"
#define SECRET "5ec2e75ec2e75ec2e75ec2e75ec2e75ec2e75ec2e75ec2e75ec2e75ec2e75ec2"

static struct error err;
static struct cluster_key key;

static int read_text(const char *path, const char *text)
{
    scratch_write(path, text, strlen(text));
    assert_int_equal(chmod(path, 0600), 0);
    return cluster_key_read(path, &key, &err);
}

static void a_written_key_is_private_and_reads_back(void **state)
{
    struct cluster_key written;
    assert_int_equal(cluster_key_generate(&written, &err), 0);
    assert_int_equal(cluster_key_write(*state, &written, &err), 0);
    assert_int_equal(cluster_key_read(*state, &key, &err), 0);
    assert_memory_equal(&key, &written, sizeof key);

    struct stat status;
    assert_int_equal(stat(*state, &status), 0);
    assert_int_equal(status.st_mode & 0777, 0600);
}

static void keys_differ_and_the_id_gives_no_secret_away(void **state)
{
    (void)state;
    struct cluster_key other;
    assert_int_equal(cluster_key_generate(&key, &err), 0);
    assert_int_equal(cluster_key_generate(&other, &err), 0);
    assert_string_not_equal(key.cluster_id, other.cluster_id);
    assert_string_not_equal(key.secret.text, other.secret.text);
    assert_null(strstr(key.secret.text, key.cluster_id));
}

static void the_first_format_still_reads(void **state)
{
    assert_int_equal(read_text(*state, "version = 1\ncluster_id = " ID "\nsecret = " SECRET), 0);
    assert_string_equal(key.cluster_id, ID);
    assert_string_equal(key.secret.text, SECRET);
}

static void a_damaged_file_is_refused_without_quoting_it(void **state)
{
    static const char *const texts[] = {
        "",
        "version = 1\ncluster_id = " ID "\n",
        "version = 1\ncluster_id = " ID "\nsecret = 5ec2e7\n",
        "version = 1\ncluster_id = " ID "0\nsecret = " SECRET "\n",
        "version = 2\ncluster_id = " ID "\nsecret = " SECRET "\nnext_secret = 5ec2e7\n",
        "version = 2\ncluster_id = " ID "\nsecret = " SECRET "\nformer1 = 5ec2e7 1\n",
        "version = " SECRET "\n",
        SECRET " = 1\n",
    };
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        assert_int_equal(read_text(*state, texts[i]), ERR_INVALID);
        assert_contains(err.message, "is not a key file");
        assert_null(strstr(err.message, "5ec2e7"));
    }
}

static void a_missing_or_newer_file_names_its_fix(void **state)
{
    assert_int_equal(cluster_key_read(*state, &key, &err), ERR_NOT_FOUND);
    assert_contains(err.message, "copy it from");
    assert_int_equal(read_text(*state, "version = 3\ncipher = new\n"), ERR_UNSUPPORTED);
    assert_contains(err.message, "upgrade");
}

static void a_file_that_others_can_use_is_refused(void **state)
{
    assert_int_equal(cluster_key_generate(&key, &err), 0);
    assert_int_equal(cluster_key_write(*state, &key, &err), 0);
    static const mode_t open_modes[] = {0644, 0604, 0602};
    for (size_t i = 0; i < COUNT_OF(open_modes); i++) {
        assert_int_equal(chmod(*state, open_modes[i]), 0);
        assert_int_equal(cluster_key_read(*state, &key, &err), ERR_DENIED);
        assert_contains(err.message, "chmod o=");
    }
    assert_int_equal(chmod(*state, 0640), 0);
    assert_int_equal(cluster_key_read(*state, &key, &err), 0);
}

static void a_key_that_is_changing_reads_back_with_its_past(void **state)
{
    struct cluster_key written;
    assert_int_equal(cluster_key_generate(&written, &err), 0);
    for (uint64_t change = 0; change < FORMER_KEYS_MAX + 2; change++) {
        assert_int_equal(cluster_key_begin_change(&written, &err), 0);
        cluster_key_finish_change(&written, change, 1000);
    }
    assert_int_equal(cluster_key_begin_change(&written, &err), 0);
    assert_int_equal(written.former_count, FORMER_KEYS_MAX);

    assert_int_equal(cluster_key_write(*state, &written, &err), 0);
    assert_int_equal(cluster_key_read(*state, &key, &err), 0);
    assert_int_equal(key.revision, written.revision);
    assert_string_equal(key.secret.text, written.secret.text);
    assert_string_equal(key.next.text, written.next.text);
    assert_int_equal(key.former_count, FORMER_KEYS_MAX);
    assert_memory_equal(key.formers, written.formers, sizeof key.formers);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(a_written_key_is_private_and_reads_back),
        cmocka_unit_test(keys_differ_and_the_id_gives_no_secret_away),
        scratch_test(the_first_format_still_reads),
        scratch_test(a_damaged_file_is_refused_without_quoting_it),
        scratch_test(a_missing_or_newer_file_names_its_fix),
        scratch_test(a_file_that_others_can_use_is_refused),
        scratch_test(a_key_that_is_changing_reads_back_with_its_past),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
