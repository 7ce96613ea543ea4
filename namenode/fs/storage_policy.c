#include "namenode/fs/storage_policy.h"

#include <strings.h>

#include "namenode/fs/policy.h"

const char *storage_policy_name(enum storage_policy policy)
{
    return policy == STORAGE_COLD ? "COLD" : policy == STORAGE_WARM ? "WARM" : "HOT";
}

int storage_policy_parse(const char *name, enum storage_policy *policy, struct error *err)
{
    static const enum storage_policy known[] = {STORAGE_COLD, STORAGE_WARM, STORAGE_HOT};
    for (size_t i = 0; i < COUNT_OF(known); i++) {
        if (strcasecmp(name, storage_policy_name(known[i])) == 0) {
            *policy = known[i];
            return 0;
        }
    }
    return error_set(err, ERR_INVALID, "there is no storage policy %.100s; use HOT, WARM or COLD",
                     name);
}

static bool is_hot(struct class_pin pin)
{
    return pin.has_temperature && pin.class.temperature == TEMPERATURE_HOT;
}

static enum storage_policy name_for(struct policy policy)
{
    if (policy.awake_auto)
        return STORAGE_WARM;
    return policy.awake == 0 ? STORAGE_COLD : STORAGE_HOT;
}

enum storage_policy storage_policy_chosen(const struct fs *fs, const struct inode *inode)
{
    struct policy policy = policy_of(fs, inode);
    return policy.awake_from != NULL ? name_for(policy) : STORAGE_UNSET;
}

enum storage_policy storage_policy_in_effect(const struct fs *fs, const struct inode *inode)
{
    return name_for(policy_of(fs, inode));
}

static int32_t awake_for(const struct fs *fs, const struct inode *inode, enum storage_policy policy)
{
    switch (policy) {
    case STORAGE_COLD:
        return 0;
    case STORAGE_WARM:
        return AWAKE_AUTO;
    case STORAGE_HOT:
        return (int32_t)MAX(policy_of(fs, inode).awake, 1);
    default:
        return AWAKE_INHERITED;
    }
}

static void set_pin(struct fs *fs, struct inode *inode, enum storage_policy policy)
{
    struct class_pin pin = policy_pin(inode, NULL);
    if (policy == STORAGE_HOT) {
        pin.has_temperature = true;
        pin.class.temperature = TEMPERATURE_HOT;
    } else if (is_hot(pin)) {
        pin.has_temperature = false;
    } else if (policy != STORAGE_UNSET) {
        return;
    }
    /* An empty pin of its own shields it from a hot directory, which unsetting must not do. */
    bool inherits = policy == STORAGE_UNSET && (!inode->traits->sets_pin || !pin_fixes_any(pin));
    policy_set_pin(fs, inode, inherits ? NULL : &pin);
}

void storage_policy_set(struct fs *fs, struct inode *inode, enum storage_policy policy)
{
    set_pin(fs, inode, policy);
    policy_set(fs, inode, inode->traits->policy_replication, awake_for(fs, inode, policy));
}
