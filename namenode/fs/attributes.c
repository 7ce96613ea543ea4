#include "namenode/fs/attributes.h"

#include <string.h>

/* In `fs->attributes`. Each attribute owns one allocation: its name, and then its value. */
struct attribute_set {
    uint64_t inode_id;
    ARRAY(struct attribute) attributes;
};

struct attribute_list attributes_of(const struct fs *fs, const struct inode *inode)
{
    const struct attribute_set *set = id_map_get(&fs->attributes, inode->id);
    if (set == NULL)
        return (struct attribute_list){0};
    return (struct attribute_list){set->attributes.items, set->attributes.count};
}

const struct attribute *attributes_find(const struct fs *fs, const struct inode *inode,
                                        const struct attribute *wanted)
{
    struct attribute_list list = attributes_of(fs, inode);
    ARRAY_EACH (attribute, &list) {
        if (attribute->space == wanted->space && attribute->name.size == wanted->name.size &&
            memcmp(attribute->name.data, wanted->name.data, wanted->name.size) == 0)
            return attribute;
    }
    return NULL;
}

/* Changing */

static Stored__Attribute row_of(const struct inode *inode, const struct attribute *attribute)
{
    Stored__Attribute row = STORED__ATTRIBUTE__INIT;
    row.inode_id = inode->id;
    row.serial = attribute->serial;
    row.space = attribute->space;
    row.name = (ProtobufCBinaryData){attribute->name.size, (uint8_t *)attribute->name.data};
    row.value = (ProtobufCBinaryData){attribute->value.size, (uint8_t *)attribute->value.data};
    return row;
}

static int check_form(const struct attribute *attribute, struct error *err)
{
    struct slice name = attribute->name;
    if (name.size == 0 || !text_is_utf8((const char *)name.data, name.size))
        return error_set(err, ERR_INVALID, "an attribute's name is empty or not UTF-8");
    size_t size = name.size + attribute->value.size;
    if (size > ATTRIBUTE_MAX_BYTES) {
        return error_set(err, ERR_INVALID,
                         "the attribute is too big: its name and value have %zu bytes, and the "
                         "limit is %d",
                         size, ATTRIBUTE_MAX_BYTES);
    }
    return 0;
}

int attributes_set(struct fs *fs, const struct inode *inode, const struct attribute *attribute,
                   bool may_create, bool may_replace, struct error *err)
{
    if (check_form(attribute, err) != 0)
        return error_code_of(err);
    const struct attribute *old = attributes_find(fs, inode, attribute);
    if (old != NULL ? !may_replace : !may_create) {
        return error_set(err, ERR_IO, "the attribute %.*s %s", (int)attribute->name.size,
                         attribute->name.data, old != NULL ? "already exists" : "does not exist");
    }
    if (old == NULL && attributes_of(fs, inode).count >= ATTRIBUTES_PER_INODE_MAX) {
        return error_set(err, ERR_IO, "a file or directory may have at most %d attributes",
                         ATTRIBUTES_PER_INODE_MAX);
    }
    Stored__Attribute row = row_of(inode, attribute);
    row.serial = old != NULL ? old->serial : journal_next_serial(fs->journal);
    journal_put(fs->journal, &row.base);
    return 0;
}

static void erase(struct fs *fs, const struct inode *inode, const struct attribute *attribute)
{
    Stored__Attribute row = row_of(inode, attribute);
    journal_erase(fs->journal, &row.base);
}

int attributes_remove(struct fs *fs, const struct inode *inode, const struct attribute *attribute,
                      struct error *err)
{
    const struct attribute *old = attributes_find(fs, inode, attribute);
    if (old == NULL) /* The Go client goes by these words. */
        return error_set(err, ERR_IO, "No matching attributes found for remove operation");
    erase(fs, inode, old);
    return 0;
}

void attributes_erase_all(struct fs *fs, const struct inode *inode)
{
    struct attribute_list list;
    while ((list = attributes_of(fs, inode)).count > 0)
        erase(fs, inode, list.items);
}

/* Rows */

static struct attribute copy_of(const Stored__Attribute *row)
{
    uint8_t *bytes = must_calloc(row->name.len + row->value.len, 1);
    if (row->name.len > 0)
        memcpy(bytes, row->name.data, row->name.len);
    if (row->value.len > 0)
        memcpy(bytes + row->name.len, row->value.data, row->value.len);
    return (struct attribute){
        .serial = row->serial,
        .space = row->space,
        .name = {bytes, row->name.len},
        .value = {bytes + row->name.len, row->value.len},
    };
}

static void free_set(struct attribute_set *set)
{
    ARRAY_EACH (attribute, &set->attributes)
        free((void *)attribute->name.data);
    ARRAY_FREE(&set->attributes);
    free(set);
}

void attributes_apply(struct fs *fs, const Stored__Attribute *row, bool erase)
{
    struct attribute_set *set = id_map_get(&fs->attributes, row->inode_id);
    if (set == NULL) {
        set = must_calloc(1, sizeof *set);
        set->inode_id = row->inode_id;
        id_map_add(&fs->attributes, set);
    }
    size_t at = 0;
    while (at < set->attributes.count && set->attributes.items[at].serial != row->serial)
        at++;
    if (at == set->attributes.count)
        ARRAY_PUSH(&set->attributes, (struct attribute){0});

    struct attribute *attribute = &set->attributes.items[at];
    free((void *)attribute->name.data);
    if (!erase) {
        *attribute = copy_of(row);
        return;
    }
    set->attributes.count--;
    memmove(attribute, attribute + 1, (set->attributes.count - at) * sizeof *attribute);
    if (set->attributes.count == 0)
        free_set(id_map_remove(&fs->attributes, row->inode_id));
}

void attributes_free(struct fs *fs)
{
    ID_MAP_EACH (struct attribute_set, set, &fs->attributes)
        free_set(set);
    id_map_free(&fs->attributes);
}
