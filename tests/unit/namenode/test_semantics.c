#include "tests/unit/unit.h"

#include "common/array.h"
#include "namenode/energy/classify/name_words.h"
#include "namenode/energy/classify/semantics.h"

static const char small_lexicon[] = "torpor-lexicon 1\n"
                                    "thresholds 200 400 100\n"
                                    "tulip 800 0 0 0\n"
                                    "easter 900 0 0 0\n"
                                    "eastern 0 0 0 0\n"
                                    "beach 0 700 0 0\n"
                                    "berry 0 600 0 0\n"
                                    "été 0 900 0 0\n"
                                    "leaf 0 0 500 0\n"
                                    "mittens 0 0 0 600\n"
                                    "snow 0 0 0 750\n"
                                    "зима 0 0 0 900\n"
                                    "rain 450 0 400 0\n"
                                    "edge 400 300 0 0\n"
                                    "mild 399 0 0 0\n"
                                    "西瓜 0 800 0 0\n"
                                    "雪 0 0 0 900\n"
                                    "雪碧 0 0 0 0\n"
                                    "end\n";

static int set_up(void **state)
{
    struct error err;
    struct slice text = {(const uint8_t *)small_lexicon, strlen(small_lexicon)};
    struct lexicon *lexicon;
    int rv = lexicon_parse(text, &lexicon, &err);
    *state = lexicon;
    return rv;
}

static int tear_down(void **state)
{
    lexicon_free(*state);
    return 0;
}

static void assert_words(const char *text, const char *expected)
{
    struct buffer found = {0};
    const char *end = text + strlen(text);
    struct name_word word;
    while (name_words_next(&text, end, &word)) {
        buffer_append(&found, " ", found.size > 0);
        buffer_append(&found, word.text, word.size);
    }
    buffer_append(&found, "", 1);
    assert_string_equal((const char *)found.data, expected);
    buffer_free(&found);
}

static void assert_season(const struct lexicon *lexicon, const char *path, enum season expected)
{
    enum season found = semantics_judge(lexicon, path, NULL).season;
    if (found != expected)
        fail_msg("%s has season %d, not %d", path, found, expected);
}

static void names_split_into_words(void **state)
{
    (void)state;
    assert_words("/a/skiTrip_photos-2024v2.tar.gz", "a ski trip photos v tar gz");
    assert_words("HTTPServer SNOW McDonald", "http server snow mc donald");
    assert_words("2024滑雪場Photos，すいか・ジュース", "滑雪場 photos すいか ジュース");
    assert_words("snow\xff\xc3man\xe2\x82", "snow man");
    assert_words("/_-12/", "");
}

static void spellings_fold_alike(void **state)
{
    (void)state;
    assert_words("ÉTÉ e\u0301te\u0301 LÉte\u0301 LE\u0301té", "été été l été l été");
    assert_words("StraßeЗИМА ＳＮＯＷ", "strasse зима snow");
}

static void the_hint_names_the_deciding_word(void **state)
{
    struct season_hint hint = semantics_judge(*state, "/mittens/SnowFall.jpg", NULL);
    assert_int_equal(hint.season, SEASON_WINTER);
    assert_string_equal(hint.word, "snow");
    assert_float_equal(hint.similarity, 0.75, 1e-6);
    assert_int_equal(semantics_judge(*state, "/part-0", "sand, Beach").season, SEASON_SUMMER);
    assert_season(*state, "/Фото/Зима2024", SEASON_WINTER);
    assert_season(*state, "", SEASON_NONE);
}

static void the_second_layer_wants_nearness_and_a_lead(void **state)
{
    assert_season(*state, "edge", SEASON_SPRING);
    assert_season(*state, "mild", SEASON_NONE);
    assert_season(*state, "rain", SEASON_NONE);
    assert_season(*state, "rain/tulip", SEASON_SPRING);
    assert_season(*state, "snow/beach", SEASON_NONE);
    assert_season(*state, "beach/snow", SEASON_NONE);
    assert_season(*state, "leaf/snow", SEASON_WINTER);
}

static void plurals_and_compounds_find_their_word(void **state)
{
    assert_season(*state, "tulips", SEASON_SPRING);
    assert_season(*state, "beaches", SEASON_SUMMER);
    assert_season(*state, "berries", SEASON_SUMMER);
    assert_season(*state, "leaves", SEASON_AUTUMN);
    assert_season(*state, "mitten", SEASON_WINTER);
    assert_season(*state, "eastereggs", SEASON_SPRING);
    assert_season(*state, "eastern", SEASON_NONE);
    assert_season(*state, "easternmost", SEASON_NONE);
    assert_season(*state, "leaflet", SEASON_NONE);
}

static void unspaced_scripts_take_the_longest_match(void **state)
{
    assert_season(*state, "/数据/新疆西瓜销量.csv", SEASON_SUMMER);
    assert_season(*state, "大雪", SEASON_WINTER);
    assert_season(*state, "雪碧销量", SEASON_NONE);
    assert_season(*state, "西_瓜", SEASON_NONE);
}

static void very_long_words_hide_nothing_after_them(void **state)
{
    /* U+FDFA unfolds into 18 characters. */
    const char *const fillers[] = {"x", "é", "数", "\ufdfa"};
    for (size_t i = 0; i < COUNT_OF(fillers); i++) {
        struct buffer path = {0};
        for (int repeat = 0; repeat < 3000; repeat++)
            buffer_append(&path, fillers[i], strlen(fillers[i]));
        buffer_append(&path, "/snow", sizeof "/snow");
        assert_season(*state, (const char *)path.data, SEASON_WINTER);
        buffer_free(&path);
    }
}

static void english_knows_words_that_are_not_anchors(void **state)
{
    (void)state;
    const struct lexicon *english = lexicon_english();
    assert_season(english, "/shop/CrocusBulbs.csv", SEASON_SPRING);
    assert_season(english, "/videos/snorkeling_2023.mp4", SEASON_SUMMER);
    assert_season(english, "/recipes/butternut-squash", SEASON_AUTUMN);
    assert_season(english, "/rentals/snowmobiles", SEASON_WINTER);
    assert_season(english, "/user/hive/warehouse/logs/tmp/part-00000.parquet", SEASON_NONE);
    assert_season(english, "/backup/data/lambda/fallback/green_report.pdf", SEASON_NONE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(names_split_into_words),
        cmocka_unit_test(spellings_fold_alike),
        cmocka_unit_test(the_hint_names_the_deciding_word),
        cmocka_unit_test(the_second_layer_wants_nearness_and_a_lead),
        cmocka_unit_test(plurals_and_compounds_find_their_word),
        cmocka_unit_test(unspaced_scripts_take_the_longest_match),
        cmocka_unit_test(very_long_words_hide_nothing_after_them),
        cmocka_unit_test(english_knows_words_that_are_not_anchors),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
