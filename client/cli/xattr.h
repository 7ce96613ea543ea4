/* Extended attributes as the command shows them. A value that is not plain text is shown as "0x"
 * and hexadecimal digits, which is also how one is typed. */
#pragma once

#include "client/cli/json.h"
#include "client/cli/table.h"
#include "client/torpor.h"

/* An object of values by name. */
json_t *xattr_json(const struct torpor_xattrs *xattrs);

/* A row of two cells for each. */
void xattr_add_rows(struct table *table, const struct torpor_xattrs *xattrs);
