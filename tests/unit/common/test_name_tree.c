#include <stdbool.h>
#include <stdio.h>

#include "common/array.h"
#include "common/name_tree.h"
#include "common/random.h"
#include "tests/unit/unit.h"

enum {
    NAME_COUNT = 155, /* Every name of one to three letters. */
    STEPS = 1500,
    RUN_LENGTH = 1000,
};

/* The model is an array of these, sorted by name. */
struct item {
    struct name_node node;
    char name[8];
    bool present;
};

/* Many are prefixes of others, and two of the letters are negative as a signed char. */
static void make_sorted_names(struct item items[NAME_COUNT])
{
    static const char letters[] = "-Za\x80\xff";
    size_t count = 0;
    for (const char *first = letters; *first != '\0'; first++) {
        items[count++] = (struct item){.name = {*first}};
        for (const char *second = letters; *second != '\0'; second++) {
            items[count++] = (struct item){.name = {*first, *second}};
            for (const char *third = letters; *third != '\0'; third++)
                items[count++] = (struct item){.name = {*first, *second, *third}};
        }
    }
    for (size_t i = 0; i < NAME_COUNT; i++)
        items[i].node.name = items[i].name;
}

/* Returns the number of nodes. */
static uint32_t assert_balanced(const struct name_node *node)
{
    if (node == NULL)
        return 0;
    uint32_t left = assert_balanced(node->child[0]);
    uint32_t right = assert_balanced(node->child[1]);
    assert_int_equal(node->count, left + right + 1);
    assert_true(MAX(left, right) + 1 <= 3 * (MIN(left, right) + 1));
    return node->count;
}

static void assert_agrees(struct name_node *root, const struct item items[NAME_COUNT])
{
    const struct name_node *next = NULL;
    uint32_t later = 0;
    for (size_t i = NAME_COUNT; i-- > 0;) {
        const struct item *item = &items[i];
        size_t size = strlen(item->name);
        assert_ptr_equal(name_tree_find(root, item->name, size),
                         item->present ? &item->node : NULL);

        uint32_t count;
        assert_ptr_equal(name_tree_after(root, item->name, size, &count), next);
        assert_int_equal(count, later);
        struct name_cursor cursor;
        name_cursor_seek(&cursor, root, item->name, size);
        assert_ptr_equal(name_cursor_next(&cursor), next);
        if (item->present) {
            next = &item->node;
            later++;
        }
    }
    assert_ptr_equal(name_tree_after(root, "", 0, NULL), next);
    assert_int_equal(name_tree_count(root), later);

    struct name_cursor cursor;
    name_cursor_seek(&cursor, root, "", 0);
    for (size_t i = 0; i < NAME_COUNT; i++) {
        if (items[i].present)
            assert_ptr_equal(name_cursor_next(&cursor), &items[i].node);
    }
    assert_null(name_cursor_next(&cursor));
}

static void random_changes_agree_with_a_sorted_array(void **state)
{
    (void)state;
    struct item items[NAME_COUNT];
    make_sorted_names(items);
    struct name_node *root = NULL;
    struct random random = {1};

    for (int step = 0; step < STEPS; step++) {
        struct item *item = &items[random_below(&random, NAME_COUNT)];
        if (item->present)
            name_tree_remove(&root, &item->node);
        else
            name_tree_add(&root, &item->node);
        item->present = !item->present;
        assert_agrees(root, items);
        assert_balanced(root);
    }
}

static void names_that_come_and_go_in_order_keep_it_balanced(void **state)
{
    (void)state;
    static struct item items[RUN_LENGTH];
    struct name_node *root = NULL;
    for (uint32_t i = 0; i < RUN_LENGTH; i++) {
        snprintf(items[i].name, sizeof items[i].name, "%04u", i);
        items[i].node.name = items[i].name;
        name_tree_add(&root, &items[i].node);
        assert_int_equal(assert_balanced(root), i + 1);
    }
    for (uint32_t i = 0; i < RUN_LENGTH; i++) {
        name_tree_remove(&root, &items[i].node);
        assert_int_equal(assert_balanced(root), RUN_LENGTH - 1 - i);
    }
}

static void a_name_ends_at_its_size(void **state)
{
    (void)state;
    struct name_node shorter = {.name = "ab"};
    struct name_node longer = {.name = "abc"};
    struct name_node *root = NULL;
    name_tree_add(&root, &shorter);
    name_tree_add(&root, &longer);

    assert_null(name_tree_find(root, "abc/d", 1));
    assert_ptr_equal(name_tree_find(root, "abc/d", 2), &shorter);
    assert_ptr_equal(name_tree_find(root, "abc/d", 3), &longer);
    assert_ptr_equal(name_tree_after(root, "abc/d", 2, NULL), &longer);
}

static void expect_and_free(struct name_node *node, void *context)
{
    const struct item **expected = context;
    assert_string_equal(node->name, (*expected)->name);
    (*expected)++;
    free(node);
}

static void a_visit_goes_in_order_and_may_free_each_node(void **state)
{
    (void)state;
    struct item items[NAME_COUNT];
    make_sorted_names(items);
    struct name_node *root = NULL;
    for (size_t i = NAME_COUNT; i-- > 0;)
        name_tree_add(&root, must_memdup(&items[i].node, sizeof items[i].node));

    const struct item *expected = items;
    name_tree_each(root, expect_and_free, &expected);
    assert_ptr_equal(expected, items + NAME_COUNT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_changes_agree_with_a_sorted_array),
        cmocka_unit_test(names_that_come_and_go_in_order_keep_it_balanced),
        cmocka_unit_test(a_name_ends_at_its_size),
        cmocka_unit_test(a_visit_goes_in_order_and_may_free_each_node),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
