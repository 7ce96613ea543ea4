#include "tests/unit/unit.h"

#include <inttypes.h>
#include <stdio.h>

#include "namenode/offline/input/workload.h"
#include "tests/unit/namenode/helper_file.h"

#define AUDIT(second, allowed, command, path)                                                      \
    "1970-01-01 00:00:0" second " INFO FSNamesystem.audit: allowed=" allowed                       \
    "\tugi=ann (auth:SIMPLE)\tip=/10.0.0.9\tcmd=" command "\tsrc=" path "\tdst=null\tperm=null\n"

/* Gives a line for each request, or the error's message. It lasts until the next call. */
static const char *read_text(const char *text)
{
    static char result[ERROR_MESSAGE_SIZE];
    struct trace trace;
    struct error err;
    result[0] = '\0';
    if (trace_read(file_holding(text), &(struct trace_options){.request_bytes = 99}, &trace,
                   &err)) {
        snprintf(result, sizeof result, "%s", err.message);
        trace.requests.count = 0;
    }
    ARRAY_EACH (request, &trace.requests) {
        size_t used = strlen(result);
        snprintf(result + used, sizeof result - used, "%" PRIu64 " %s %" PRIu64 " %s\n",
                 request->time_ms, request->is_write ? "write" : "read", request->bytes,
                 trace.files.names.items[request->file]);
    }
    trace_free(&trace);
    return result;
}

static void test_requests_in_csv(void **state)
{
    (void)state;
    assert_string_equal(read_text("response_time,Method,URL,time,bytes\n"
                                  "7,GET,\"/a?1,2\",3,10\n"
                                  "7,DELETE,/a,4,0\n"
                                  "7,PUT,/b,1.5,-\n"),
                        "1500 write 99 /b\n3000 read 10 /a?1,2\n");
    assert_string_equal(read_text("fileName;File size (KiB);Date;Time;op\n"
                                  "total;1,5;02.01.1970;00:00:01;W\n"),
                        "86401000 write 1536 total\n");
    assert_string_equal(read_text("time,bytes\n-,-\n1,5\n2,6\n"),
                        "1000 read 5 request 1\n2000 read 6 request 2\n");
}

static void test_swim(void **state)
{
    (void)state;
    assert_string_equal(read_text("job0\t4\t4\t100\t7\t200\njob1\t9\t5\t0\t7\t300\n"),
                        "4000 read 100 request 1\n4000 write 200 request 2\n"
                        "9000 write 300 request 3\n");
    assert_string_equal(
        read_text("job0\t1\t1\t10\t7\t20\tin\tout\t\njob1\t2\t1\t30\t7\t0\tout\t\t\n"),
        "1000 read 10 in\n1000 write 20 out\n2000 read 30 out\n");
}

static void test_audit_log(void **state)
{
    (void)state;
    /* clang-format off */
    const char *log = "1970-01-01 00:00:00,000 INFO namenode.NameNode: \"started\n"
                      AUDIT("1,250", "true", "create", "/My Reports/a._COPYING_")
                      AUDIT("2,000", "true", "getfileinfo", "/My Reports/a")
                      AUDIT("3,000", "false", "open", "/secret")
                      AUDIT("4,000", "true", "open", "/My Reports/a")
                      AUDIT("5,000", "true", "append", "/cmd=open")
                      AUDIT("6,000", "true", "createSnapshot", "/");
    /* clang-format on */
    assert_string_equal(read_text(log), "1250 write 99 /My Reports/a\n4000 read 99 /My Reports/a\n"
                                        "5000 write 99 /cmd=open\n");
}

static void test_messages(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"time,op\n1,read\n2,frob\n", "line 3: 'frob' in column 2 is no known operation"},
        {"time,bytes\n1,1e30\n", "line 2: '1e30' is too large"},
        {"time,path\n45322.5,/a\n", "line 2: '45322.5' may be seconds or a spreadsheet's date"},
        {"time,hits\n1,5\n", "time,path,bytes,method"},
        {"1,/a,5\n", "time,path,bytes,method"},
        {"job0\tn/a\t4\t1\t7\t2\njob1\t9\t5\t0\t7\t3\n", "line 1: 'n/a' in column 2"},
        {AUDIT("1,000", "true", "listStatus", "/"), "no read and no write"},
        {"\n" AUDIT("x", "true", "open", "/a"), "line 2: the record begins with"},
        {"1970-01-01 00:00:01 allowed=true ugi=a cmd=open src=/cut", "line 1: cmd=open lacks"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *message = read_text(cases[i][0]);
        assert_contains(message, cases[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_requests_in_csv),
        cmocka_unit_test(test_swim),
        cmocka_unit_test(test_audit_log),
        cmocka_unit_test(test_messages),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
