/* Intrusive circular lists. The head is a link like any other, and must not move. */
#pragma once

#include <stdbool.h>

struct list {
    struct list *previous;
    struct list *next;
};

static inline void list_init(struct list *head)
{
    head->previous = head;
    head->next = head;
}

static inline bool list_is_empty(const struct list *head)
{
    return head->next == head;
}

static inline void list_append(struct list *head, struct list *link)
{
    link->previous = head->previous;
    link->next = head;
    head->previous->next = link;
    head->previous = link;
}

/* Leaves `link` as an empty list, so removing it twice is harmless. */
static inline void list_remove(struct list *link)
{
    link->previous->next = link->next;
    link->next->previous = link->previous;
    list_init(link);
}

/* Declares `link`. The body may remove or free that link, but no other. */
/* NOLINTBEGIN(bugprone-macro-parentheses,readability-isolate-declaration) */
#define LIST_EACH(link, head)                                                                      \
    for (struct list *link = (head)->next, *link##_after = link->next; link != (head);             \
         link = link##_after, link##_after = link->next)
/* NOLINTEND(bugprone-macro-parentheses,readability-isolate-declaration) */
