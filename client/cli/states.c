#include "client/cli/states.h"

#include <ctype.h>
#include <stdio.h>

struct state_name state_name(Op__NodeState state)
{
    struct state_name name = {"unknown"};
    const ProtobufCEnumValue *value =
        protobuf_c_enum_descriptor_get_value(&op__node_state__descriptor, (int)state);
    if (value != NULL)
        snprintf(name.text, sizeof name.text, "%s", value->name);
    for (char *letter = name.text; *letter != '\0'; letter++)
        *letter = (char)tolower((unsigned char)*letter);
    return name;
}
