/* Runs an operator's command on a libuv loop, with no shell. */
#pragma once

#include <stdbool.h>
#include <uv.h>

#include "common/array.h"
#include "common/error.h"

/* Ends with NULL once it is split. */
typedef ARRAY(char *) word_list;

/* Spaces part words, and single or double quotes keep them. Nothing else is special. The first word
 * must be there. Free the words whatever the result. */
int subprocess_split(const char *command, word_list *words, struct error *err);
void subprocess_free_words(word_list *words);

struct subprocess_result {
    /* A code of 0 for exit status 0. Otherwise ERR_IO, ERR_TIMEOUT or ERR_NOT_FOUND, and a message
     * with the program's name and the last line of its standard error, but none of its arguments.
     */
    struct error failure;
    bool was_signalled; /* Other than for its timeout. */
    const char *output; /* The start of its standard output. */
};

/* `result` is valid during the call, and the subprocess is gone after it. */
typedef void subprocess_callback(void *context, const struct subprocess_result *result);

struct subprocess;

/* `words` and `variables` are borrowed for the call. `variables` may be NULL; each is NAME=VALUE,
 * and is added to the daemon's environment. At the timeout its process group is killed. The
 * callback comes once, never from within this call. */
struct subprocess *subprocess_start(uv_loop_t *loop, char *const *words, char *const *variables,
                                    uint64_t timeout_ms, subprocess_callback *done, void *context);

/* Sends SIGTERM to its process group, and SIGKILL a little later. The callback still comes. */
void subprocess_interrupt(struct subprocess *subprocess);

/* Lets it run on by itself, with no callback, so that the loop can end. */
void subprocess_abandon(struct subprocess *subprocess);
