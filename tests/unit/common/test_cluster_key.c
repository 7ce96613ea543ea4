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
    assert_string_not_equal(key.secret, other.secret);
    assert_null(strstr(key.secret, key.cluster_id));
}

static void the_first_format_still_reads(void **state)
{
    assert_int_equal(read_text(*state, "version = 1\ncluster_id = " ID "\nsecret = " SECRET), 0);
    assert_string_equal(key.cluster_id, ID);
    assert_string_equal(key.secret, SECRET);
}

static void a_damaged_file_is_refused_without_quoting_it(void **state)
{
    static const char *const texts[] = {
        "",
        "version = 1\ncluster_id = " ID "\n",
        "version = 1\ncluster_id = " ID "\nsecret = 5ec2e7\n",
        "version = 1\ncluster_id = " ID "0\nsecret = " SECRET "\n",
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
    assert_int_equal(read_text(*state, "version = 2\ncipher = new\n"), ERR_UNSUPPORTED);
    assert_contains(err.message, "upgrade");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(a_written_key_is_private_and_reads_back),
        cmocka_unit_test(keys_differ_and_the_id_gives_no_secret_away),
        scratch_test(the_first_format_still_reads),
        scratch_test(a_damaged_file_is_refused_without_quoting_it),
        scratch_test(a_missing_or_newer_file_names_its_fix),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
