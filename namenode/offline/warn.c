#include "namenode/offline/warn.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "common/text.h"

void warn_user(const char *format, ...)
{
    char text[2 * ERROR_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    char shown[2 * sizeof text];
    fprintf(stderr, "torpor-plan: %s\n", text_escape(shown, sizeof shown, text, strlen(text)));
}
