/* Extended attributes' names. People write "user.colour"; the wire has a space and a bare name. */
#pragma once

#include <stdbool.h>

#include "proto/hdfs_namenode.pb-c.h"

/* Sets the attribute's space, and its name, which borrows from `text`. Returns false unless that is
 * a space in either case, a dot, and more. */
bool attribute_name_parse(const char *text, Hdfs__Attribute *attribute);

/* What goes before the attribute's bare name, such as "user."; or NULL if its space is unknown. */
const char *attribute_name_prefix(const Hdfs__Attribute *attribute);
