/* torpor xattr get, set and rm */
#include "client/cli/xattr.h"

#include <ctype.h>
#include <string.h>

#include "client/cli/command.h"
#include "client/cli/names.h"
#include "client/cli/report.h"
#include "common/text.h"

#define HEX_PREFIX "0x"

static bool starts_as_hex(const char *text)
{
    return strncmp(text, HEX_PREFIX, strlen(HEX_PREFIX)) == 0;
}

static bool is_plain_text(const char *text, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        if (iscntrl((unsigned char)text[i]))
            return false;
    }
    return text_is_utf8(text, size) && !starts_as_hex(text);
}

/* The caller frees it. */
static char *spell_value(const struct torpor_xattr *xattr)
{
    if (is_plain_text(xattr->value, xattr->size))
        return must_strdup(xattr->value);
    char *text = must_calloc(sizeof HEX_PREFIX + 2 * xattr->size, 1);
    char *digits = stpcpy(text, HEX_PREFIX);
    for (size_t i = 0; i < xattr->size; i++)
        snprintf(digits + 2 * i, 3, "%02x", ((const uint8_t *)xattr->value)[i]);
    return text;
}

json_t *xattr_json(const struct torpor_xattrs *xattrs)
{
    json_t *object = must_have(json_object());
    for (size_t i = 0; i < xattrs->count; i++) {
        const char *name = xattrs->items[i]->name;
        size_t size = strlen(name);
        char *key = text_is_utf8(name, size) ? must_strdup(name) : names_escape(name, size);
        char *value = spell_value(xattrs->items[i]);
        json_put_text(object, key, value);
        free(value);
        free(key);
    }
    return object;
}

void xattr_add_rows(struct table *table, const struct torpor_xattrs *xattrs)
{
    for (size_t i = 0; i < xattrs->count; i++) {
        char *value = spell_value(xattrs->items[i]);
        table_add_bytes(table, xattrs->items[i]->name, strlen(xattrs->items[i]->name));
        table_add_bytes(table, value, strlen(value));
        free(value);
    }
}

static bool run_get(const struct invocation *invocation)
{
    const char *name = invocation->operand_count > 1 ? invocation->operands[1] : NULL;
    struct torpor_xattrs *xattrs;
    int code = torpor_get_xattrs(invocation->client, invocation->operands[0], name, &xattrs);
    if (code != 0)
        return report_remote(code);
    if (invocation_has(invocation, OPTION_JSON)) {
        json_print(xattr_json(xattrs));
    } else {
        struct table table = {.out = stdout, .alignment = "ll"};
        xattr_add_rows(&table, xattrs);
        table_flush(&table);
    }
    torpor_free(xattrs);
    return true;
}

const struct command command_xattr_get = {
    .name = "xattr get",
    .operands = "PATH [NAME]",
    .summary = "Show extended attributes",
    .details = "A value that is not plain text is shown as 0x and hexadecimal digits.\n",
    .min_operands = 1,
    .max_operands = 2,
    .options = OPTION_BIT(OPTION_JSON),
    .run = run_get,
};

static bool run_set(const struct invocation *invocation)
{
    const char **operands = invocation->operands;
    char *value = must_strdup(operands[2]);
    size_t size = strlen(value);
    if (starts_as_hex(value)) {
        const char *digits = operands[2] + strlen(HEX_PREFIX);
        for (size = 0; *digits != '\0'; digits += 2)
            value[size++] = (char)strtoul((char[]){digits[0], digits[1], '\0'}, NULL, 16);
    }
    int code = torpor_set_xattr(invocation->client, operands[0], operands[1], value, size, 0);
    free(value);
    return code == 0 || report_remote(code);
}

static const char *check_set(const struct invocation *invocation)
{
    if (!starts_as_hex(invocation->operands[2]))
        return NULL;
    const char *digits = invocation->operands[2] + strlen(HEX_PREFIX);
    size_t count = strspn(digits, "0123456789abcdefABCDEF");
    return digits[count] == '\0' && count % 2 == 0
               ? NULL
               : "after 0x come two hexadecimal digits for each byte";
}

const struct command command_xattr_set = {
    .name = "xattr set",
    .operands = "PATH NAME VALUE",
    .summary = "Set an extended attribute",
    .details = "NAME is such as user.colour. VALUE is text, or 0x and hexadecimal digits.\n",
    .min_operands = 3,
    .max_operands = 3,
    .check = check_set,
    .run = run_set,
};

static bool run_rm(const struct invocation *invocation)
{
    int code =
        torpor_remove_xattr(invocation->client, invocation->operands[0], invocation->operands[1]);
    return code == 0 || report_remote(code);
}

const struct command command_xattr_rm = {
    .name = "xattr rm",
    .operands = "PATH NAME",
    .summary = "Remove an extended attribute",
    .min_operands = 2,
    .max_operands = 2,
    .run = run_rm,
};
