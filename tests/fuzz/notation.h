/* Protobuf messages as text, so that seeds can be read, and a mutation seldom breaks the encoding:
 *
 *     path=/a%20b permission{mode=0755} create_parents=1
 *
 * A field goes by its name or its number. Unknown ones are passed over, and required ones that are
 * missing are zero or empty, so any text is some message. */
#pragma once

#include "common/wire.h"

/* Appends the encoding of the message that `text` spells. */
void notation_encode(const ProtobufCMessageDescriptor *type, const char *text, struct buffer *out);

/* The same, unpacked into `arena`. */
void *notation_read(const ProtobufCMessageDescriptor *type, const char *text, struct arena *arena);
