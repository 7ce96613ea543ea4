#include "namenode/serve/http/browser.h"
#include "tests/unit/unit.h"

#define HOST    "10.0.0.1:9870"
#define OURS    "http://" HOST
#define NAMES   "head,,Torpor.Example.org storage"
#define FIREFOX "Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0"

static enum browser_verdict judge(struct browser_request request)
{
    struct error why;
    return browser_judge(&request, NAMES, &why);
}

/* Over plain HTTP, from a page that hides its address. */
static struct browser_request image(void)
{
    return (struct browser_request){
        .method = "GET",
        .reach = BROWSER_REACH_DATA,
        .host = HOST,
        .user_agent = FIREFOX,
        .accept = "image/avif,image/webp,*/*",
        .accept_language = "en",
    };
}

static struct browser_request visit(enum browser_reach reach)
{
    struct browser_request request = image();
    request.reach = reach;
    request.accept = "text/html,application/xhtml+xml,*/*;q=0.8";
    return request;
}

static struct browser_request labelled(struct browser_request request, const char *site,
                                       const char *mode, const char *dest)
{
    request.fetch_site = site;
    request.fetch_mode = mode;
    request.fetch_dest = dest;
    return request;
}

static void other_programs_pass_under_any_name(void **state)
{
    (void)state;
    const struct browser_request programs[] = {
        {0},
        {.user_agent = "curl/8.5.0", .accept = "*/*"},
        {.user_agent = "Java/17.0.1", .accept = "text/html, image/gif, */*; q=.2"},
        {.user_agent = "Go-http-client/1.1", .referer = "http://alias/webhdfs/v1/a"},
        {.user_agent = "node", .accept_language = "*", .fetch_mode = "cors"},
        {.user_agent = "Mozilla/5.0 (Windows NT 10.0; en-US) WindowsPowerShell/5.1"},
    };
    for (size_t i = 0; i < sizeof programs / sizeof *programs; i++) {
        struct browser_request request = programs[i];
        request.method = "POST";
        request.host = "alias";
        assert_int_equal(judge(request), BROWSER_ALLOW);
    }
}

static void a_browser_must_use_one_of_our_names(void **state)
{
    (void)state;
    const char *ours[] = {HOST,
                          "10.0.0.1",
                          "[::1]:1",
                          "[::1]",
                          "LocalHost:80",
                          "head",
                          "storage:1",
                          "torpor.example.org:9870",
                          NULL};
    const char *others[] = {"other.test:9870",
                            "localhost.other.test",
                            "10.0.0.1.other.test",
                            "hea",
                            "head.other.test",
                            "example.org",
                            ":80",
                            "",
                            NULL};
    struct browser_request request = labelled(image(), "same-origin", "cors", "empty");
    for (const char **host = ours; (request.host = *host) != NULL; host++)
        assert_int_equal(judge(request), BROWSER_ALLOW);
    for (const char **host = others; (request.host = *host) != NULL; host++)
        assert_int_equal(judge(request), BROWSER_REFUSE);
}

static void a_page_cannot_pass_for_another_program(void **state)
{
    (void)state;
    struct browser_request request = image();
    request.host = "other.test:9870";
    request.user_agent = "node";
    request.accept_language = "";
    assert_int_equal(judge(request), BROWSER_REFUSE);
}

static void only_our_own_pages_get_at_files(void **state)
{
    (void)state;
    const char *others[] = {"null",
                            "",
                            "http://other.test",
                            "http://10.0.0.1",
                            "http://10.0.0.1:987",
                            OURS "1",
                            OURS "@other.test/",
                            "http://other.test/" OURS,
                            NULL};
    for (const char **page = others; *page != NULL; page++) {
        struct browser_request link = visit(BROWSER_REACH_METADATA);
        link.referer = *page;
        assert_int_equal(judge(link), BROWSER_REFUSE);
        struct browser_request form = visit(BROWSER_REACH_PAGE);
        form.method = "POST";
        form.origin = *page;
        form.referer = OURS "/";
        assert_int_equal(judge(form), BROWSER_REFUSE);
    }
    struct browser_request request = image();
    assert_int_equal(judge(request), BROWSER_REFUSE);
    request.referer = OURS "/?a=b";
    assert_int_equal(judge(request), BROWSER_ALLOW);
}

static void the_browsers_own_word_counts(void **state)
{
    (void)state;
    struct browser_request file = visit(BROWSER_REACH_DATA);
    struct browser_request page = visit(BROWSER_REACH_PAGE);
    const char *others[] = {"cross-site", "same-site", "", NULL};
    for (const char **site = others; *site != NULL; site++) {
        assert_int_equal(judge(labelled(file, *site, "navigate", "document")), BROWSER_REFUSE);
        assert_int_equal(judge(labelled(page, *site, "navigate", "document")), BROWSER_ALLOW);
        assert_int_equal(judge(labelled(page, *site, "navigate", "iframe")), BROWSER_REFUSE);
        assert_int_equal(judge(labelled(page, *site, "no-cors", "script")), BROWSER_REFUSE);
    }
    file = labelled(file, "none", "navigate", "document");
    assert_int_equal(judge(file), BROWSER_ALLOW);
    file.purpose = "prefetch";
    assert_int_equal(judge(file), BROWSER_REFUSE);
    page.method = "POST";
    assert_int_equal(judge(labelled(page, "none", "navigate", "document")), BROWSER_REFUSE);
}

static void a_visit_from_nowhere_wakes_nothing_unasked(void **state)
{
    (void)state;
    assert_int_equal(judge(visit(BROWSER_REACH_PAGE)), BROWSER_ALLOW);
    assert_int_equal(judge(visit(BROWSER_REACH_METADATA)), BROWSER_ALLOW);
    assert_int_equal(judge(visit(BROWSER_REACH_DATA)), BROWSER_ASK);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(other_programs_pass_under_any_name),
        cmocka_unit_test(a_browser_must_use_one_of_our_names),
        cmocka_unit_test(a_page_cannot_pass_for_another_program),
        cmocka_unit_test(only_our_own_pages_get_at_files),
        cmocka_unit_test(the_browsers_own_word_counts),
        cmocka_unit_test(a_visit_from_nowhere_wakes_nothing_unasked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
