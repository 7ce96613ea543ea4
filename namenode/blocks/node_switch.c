#include "namenode/blocks/node_switch.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/memory.h"

void switch_set_text(char **text, const char *format, ...)
{
    char *old = *text;
    *text = NULL;
    if (format != NULL) {
        char written[ERROR_MESSAGE_SIZE];
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(written, sizeof written, format, arguments);
        va_end(arguments);
        *text = must_strdup(written);
    }
    free(old);
}

void node_switch_free(struct node_switch *power)
{
    free(power->trouble);
    free(power->veto);
    free(power->trial_failure);
    free(power->meter_trouble);
}
