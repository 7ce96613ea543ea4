/* Gives a copy what its source has besides bytes. The owner comes last, and the mode before it,
 * since either may take away the right to set the rest. */
#include <string.h>

#include "client/cli/cp.h"
#include "client/cli/report.h"

struct keeping {
    struct cp *cp;
    const struct torpor_status *source;
    const struct torpor_status *target;
};

/* A server refuses an attribute that is too large, or one too many, as invalid or with no class. */
static bool is_refusal(enum cp_property property, int code)
{
    return code == TORPOR_ERR_DENIED || code == TORPOR_ERR_UNSUPPORTED ||
           (property == CP_XATTRS && (code == TORPOR_ERR_INVALID || code == TORPOR_ERR_IO));
}

/* One line for each property is enough: a user who may not set one owner may set none. */
static bool settle(const struct keeping *keeping, enum cp_property property,
                   const struct torpor_client *client, int code)
{
    static const char *const names[CP_PROPERTY_COUNT] = {"extended attributes", "times", "mode",
                                                         "owner or group"};
    if (code == 0)
        return true;
    if (!is_refusal(property, code))
        return cp_fail_remote(keeping->cp, keeping->source->path, client, code);
    if (keeping->cp->not_kept[property]++ == 0) {
        report("did not keep the %s of %.900s, nor maybe of others: %s", names[property],
               keeping->source->path, torpor_error_message());
    }
    return true;
}

/* One that an earlier run has set is left alone, as the file's mode may forbid setting it now. */
static int keep_xattr(const struct keeping *keeping, const struct torpor_xattr *xattr)
{
    struct torpor_client *to = keeping->cp->to;
    const char *path = keeping->target->path;
    struct torpor_xattrs *present;
    bool is_kept = torpor_get_xattrs(to, path, xattr->name, &present) == 0 &&
                   present->items[0]->size == xattr->size &&
                   memcmp(present->items[0]->value, xattr->value, xattr->size) == 0;
    torpor_free(present);
    return is_kept ? 0 : torpor_set_xattr(to, path, xattr->name, xattr->value, xattr->size, 0);
}

static bool keep_xattrs(const struct keeping *keeping)
{
    struct cp *cp = keeping->cp;
    struct torpor_xattrs *xattrs;
    int code = torpor_get_xattrs(cp->from, keeping->source->path, NULL, &xattrs);
    if (code != 0)
        return code == TORPOR_ERR_UNSUPPORTED || settle(keeping, CP_XATTRS, cp->from, code);
    bool ok = true;
    for (size_t i = 0; ok && i < xattrs->count; i++)
        ok = settle(keeping, CP_XATTRS, cp->to, keep_xattr(keeping, xattrs->items[i]));
    torpor_free(xattrs);
    return ok;
}

/* Comparing is reading, which moves times of access; that alone is no reason to set them again. */
static int keep_times(const struct keeping *keeping)
{
    const struct torpor_status *source = keeping->source;
    if (source->modified_ms == keeping->target->modified_ms)
        return 0;
    struct torpor_client *to = keeping->cp->to;
    const char *path = keeping->target->path;
    int code = torpor_set_times(to, path, source->modified_ms, source->accessed_ms);
    /* An Apache HDFS that keeps no times of access refuses to be given one. */
    if (code == TORPOR_ERR_IO)
        code = torpor_set_times(to, path, source->modified_ms, TORPOR_TIME_UNCHANGED);
    return code;
}

static int keep_mode(const struct keeping *keeping)
{
    uint32_t mode = keeping->source->mode & 01777;
    return mode == keeping->target->mode
               ? 0
               : torpor_chmod(keeping->cp->to, keeping->target->path, mode);
}

/* A member of the group may set that, though not the owner. */
static int keep_owner(const struct keeping *keeping)
{
    const struct torpor_status *source = keeping->source;
    const struct torpor_status *target = keeping->target;
    int code = 0;
    if (strcmp(source->group, target->group) != 0)
        code = torpor_chown(keeping->cp->to, target->path, NULL, source->group);
    if (code == 0 && strcmp(source->owner, target->owner) != 0)
        code = torpor_chown(keeping->cp->to, target->path, source->owner, NULL);
    return code;
}

bool cp_keep_metadata(struct cp *cp, const struct torpor_status *source, const char *target)
{
    struct torpor_status *status;
    int code = torpor_stat(cp->to, target, &status);
    if (code != 0)
        return cp_fail_remote(cp, source->path, cp->to, code);
    struct keeping keeping = {cp, source, status};
    bool ok = keep_xattrs(&keeping) && settle(&keeping, CP_TIMES, cp->to, keep_times(&keeping)) &&
              settle(&keeping, CP_MODE, cp->to, keep_mode(&keeping)) &&
              settle(&keeping, CP_OWNER, cp->to, keep_owner(&keeping));
    torpor_free(status);
    return ok;
}
