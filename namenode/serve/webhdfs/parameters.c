#include "namenode/serve/webhdfs/parameters.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

int parameter_refuse(struct error *err, const char *name, const char *format, ...)
{
    char reason[ERROR_MESSAGE_SIZE];
    va_list args;
    va_start(args, format);
    vsnprintf(reason, sizeof reason, format, args);
    va_end(args);
    return error_set(err, ERR_BAD_PARAMETER, "Invalid value for webhdfs parameter \"%s\": %s", name,
                     reason);
}

void parameter_reject(struct parameters *parameters, const char *name, const char *reason)
{
    if (parameters->failure.code == 0)
        (void)parameter_refuse(&parameters->failure, name, "%s", reason);
}

int parameters_check(const struct parameters *parameters, struct error *err)
{
    if (parameters->failure.code != 0)
        *err = parameters->failure;
    return parameters->failure.code;
}

const char *parameter_text(const struct parameters *parameters, const char *name,
                           const char *fallback)
{
    const char *text = url_find(parameters->url, name);
    return text != NULL && text[0] != '\0' ? text : fallback;
}

const char *parameter_required(struct parameters *parameters, const char *name)
{
    const char *text = parameter_text(parameters, name, "");
    if (text[0] == '\0')
        parameter_reject(parameters, name, "it is missing");
    return text;
}

bool parameter_bool(struct parameters *parameters, const char *name, bool fallback)
{
    const char *text = parameter_text(parameters, name, fallback ? "true" : "false");
    if (strcasecmp(text, "true") != 0 && strcasecmp(text, "false") != 0)
        parameter_reject(parameters, name, "give true or false");
    return strcasecmp(text, "true") == 0;
}

/* Java writes a number that is not set as "null". */
static bool read_number(const char *text, int base, int64_t least, int64_t most, int64_t *number)
{
    if (strcmp(text, "null") == 0)
        return true;
    char *end;
    errno = 0;
    intmax_t value = strtoimax(text, &end, base);
    if (errno != 0 || *end != '\0' || value < least || value > most)
        return false;
    *number = value;
    return true;
}

int64_t parameter_number(struct parameters *parameters, const char *name, int64_t least,
                         int64_t most, int64_t fallback)
{
    int64_t number = fallback;
    if (!read_number(parameter_text(parameters, name, "null"), 10, least, most, &number)) {
        char reason[100];
        snprintf(reason, sizeof reason, "give a whole number from %" PRId64 " to %" PRId64, least,
                 most);
        parameter_reject(parameters, name, reason);
    }
    return number;
}

uint32_t parameter_mode(struct parameters *parameters, uint32_t fallback)
{
    int64_t mode = fallback;
    if (!read_number(parameter_text(parameters, "permission", "null"), 8, 0, 01777, &mode))
        parameter_reject(parameters, "permission", "give an octal number from 0 to 1777");
    return (uint32_t)mode;
}

static uint32_t bit_of_word(const char *text, size_t size, const char *const *words)
{
    for (uint32_t bit = 1; *words != NULL; words++, bit <<= 1) {
        if (strlen(*words) == size && strncasecmp(*words, text, size) == 0)
            return bit;
    }
    return 0;
}

uint32_t parameter_words(struct parameters *parameters, const char *name, const char *const *words)
{
    uint32_t bits = 0;
    for (const char *text = parameter_text(parameters, name, ""); *text != '\0';) {
        size_t size = strcspn(text, ", ");
        uint32_t bit = bit_of_word(text, size, words);
        if (bit == 0) {
            char reason[100];
            snprintf(reason, sizeof reason, "Torpor does not support '%.*s'", (int)size, text);
            parameter_reject(parameters, name, reason);
        }
        bits |= bit;
        text += size + strspn(text + size, ", ");
    }
    return bits;
}
