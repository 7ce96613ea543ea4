#include "namenode/system_users.h"

#include <errno.h>
#include <grp.h>
#include <pwd.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "common/array.h"
#include "common/buffer.h"

enum {
    GROUPS_MAX = 65536, /* Linux's limit. */
    /* A group's entry lists all of its members. Only the pages that are used take memory. */
    ENTRY_MAX_BYTES = 16 * 1024 * 1024,
};

char *system_user_name(void)
{
    const struct passwd *user = getpwuid(geteuid());
    char number[16];
    snprintf(number, sizeof number, "%u", geteuid());
    return must_strdup(user != NULL ? user->pw_name : number);
}

/* Some name services report an absent entry as an error. */
static int unless_absent(int errnum)
{
    return errnum == ENOENT || errnum == ESRCH ? 0 : errnum;
}

/* These two return an errno. */
static int append_group_name(gid_t id, char *scratch, struct buffer *names)
{
    struct group entry;
    struct group *found = NULL;
    int errnum = getgrgid_r(id, &entry, scratch, ENTRY_MAX_BYTES, &found);
    if (found != NULL && found->gr_name[0] != '\0')
        buffer_append(names, found->gr_name, strlen(found->gr_name) + 1);
    return unless_absent(errnum);
}

static int append_groups(const char *user, char *scratch, struct buffer *names)
{
    struct passwd entry;
    struct passwd *found = NULL;
    int errnum = getpwnam_r(user, &entry, scratch, ENTRY_MAX_BYTES, &found);
    if (found == NULL)
        return unless_absent(errnum);

    gid_t *ids = must_realloc(NULL, GROUPS_MAX, sizeof *ids);
    int count = GROUPS_MAX;
    errnum = getgrouplist(user, found->pw_gid, ids, &count) < 0 ? ERANGE : 0;
    for (int i = 0; errnum == 0 && i < count; i++)
        errnum = append_group_name(ids[i], scratch, names);
    free(ids);
    return errnum;
}

int system_user_groups(const char *user, struct groups *groups, struct error *err)
{
    char *scratch = must_realloc(NULL, ENTRY_MAX_BYTES, 1);
    struct buffer names = {0};
    int errnum = append_groups(user, scratch, &names);
    free(scratch);
    buffer_append(&names, "", 1);
    if (names.failed)
        out_of_memory();

    groups->names = errnum == 0 ? memcpy(must_calloc(names.size, 1), names.data, names.size) : NULL;
    buffer_free(&names);
    return errnum == 0 ? 0 : error_errno(err, errnum, "cannot look up the groups of %s", user);
}
