#include "common/attribute_name.h"

#include <strings.h>

#include "common/array.h"
#include "common/wire.h"

static const char *const prefixes[] = {
    [HDFS__ATTRIBUTE__SPACE__USER] = "user.",
    [HDFS__ATTRIBUTE__SPACE__TRUSTED] = "trusted.",
    [HDFS__ATTRIBUTE__SPACE__SECURITY] = "security.",
    [HDFS__ATTRIBUTE__SPACE__SYSTEM] = "system.",
    [HDFS__ATTRIBUTE__SPACE__RAW] = "raw.",
};

bool attribute_name_parse(const char *text, Hdfs__Attribute *attribute)
{
    for (size_t space = 0; space < COUNT_OF(prefixes); space++) {
        size_t size = strlen(prefixes[space]);
        if (strncasecmp(text, prefixes[space], size) == 0 && text[size] != '\0') {
            attribute->space = (Hdfs__Attribute__Space)space;
            attribute->name = wire_bytes(text + size);
            return true;
        }
    }
    return false;
}

const char *attribute_name_prefix(const Hdfs__Attribute *attribute)
{
    return (size_t)attribute->space < COUNT_OF(prefixes) ? prefixes[attribute->space] : NULL;
}
