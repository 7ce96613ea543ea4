#include "namenode/power/spellings.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "common/units.h"

#define HEX_DIGITS "0123456789abcdefABCDEF"

enum {
    HTTPS_PORT = 443,
    SECURE_ON_SHORT_SIZE = 4,
    LINE_SIZE = 128,
};

/* What follows `prefix` in either case, or NULL. */
static const char *after(const char *text, const char *prefix)
{
    return strncasecmp(text, prefix, strlen(prefix)) == 0 ? text + strlen(prefix) : NULL;
}

/* Settings */

static int hex_value(char digit)
{
    return isdigit((unsigned char)digit) ? digit - '0' : tolower((unsigned char)digit) - 'a' + 10;
}

/* Exactly `size` bytes, in groups of whole bytes. A lone digit is a byte too. */
static bool read_hex(const char *text, uint8_t *bytes, size_t size)
{
    size_t count = 0;
    for (;;) {
        size_t digits = strspn(text, HEX_DIGITS);
        if (digits == 0 || (digits > 1 && digits % 2 == 1) || count + (digits + 1) / 2 > size)
            return false;
        if (digits == 1)
            bytes[count++] = (uint8_t)hex_value(text[0]);
        for (size_t i = 0; i + 1 < digits; i += 2)
            bytes[count++] = (uint8_t)(hex_value(text[i]) * 16 + hex_value(text[i + 1]));
        text += digits;
        if (*text == '\0')
            return count == size;
        if (strchr(":-. ", *text++) == NULL)
            return false;
    }
}

int spelling_read_mac(const char *text, uint8_t mac[MAC_SIZE], struct error *err)
{
    if (read_hex(text, mac, MAC_SIZE))
        return 0;
    return error_set(err, ERR_INVALID, "'%s' is not a MAC address; write it as 00:1b:21:0a:0b:0c",
                     text);
}

int spelling_read_secure_on(const char *text, uint8_t password[SECURE_ON_MAX_SIZE], size_t *size,
                            struct error *err)
{
    *size = SECURE_ON_SHORT_SIZE;
    if (inet_pton(AF_INET, text, password) == 1 || read_hex(text, password, *size))
        return 0;
    *size = SECURE_ON_MAX_SIZE;
    if (read_hex(text, password, *size))
        return 0;
    return error_set(err, ERR_INVALID,
                     "this is not a SecureOn password; write six or four bytes like a MAC address");
}

int spelling_read_fingerprint(const char *text, uint8_t digest[SHA256_SIZE], struct error *err)
{
    const char *digits = after(text, "sha256 fingerprint=");
    if (digits == NULL)
        digits = after(text, "sha256:");
    if (read_hex(digits != NULL ? digits : text, digest, SHA256_SIZE))
        return 0;
    return error_set(err, ERR_INVALID,
                     "this is not 32 bytes in hexadecimal; take it from: openssl x509 -noout "
                     "-fingerprint -sha256");
}

int spelling_read_bmc_address(const char *text, struct address *address, struct error *err)
{
    if (strchr(text, '@') != NULL) {
        return error_set(err, ERR_INVALID,
                         "it holds credentials; give them by bmc_user and bmc_password_file");
    }
    const char *host = after(text, "https://");
    if (host == NULL && strstr(text, "://") != NULL)
        return error_set(err, ERR_INVALID, "only https keeps the password private; write https://");
    if (host == NULL)
        host = text;

    size_t size = strcspn(host, "/");
    const char *path = after(host + size, "/redfish/v1");
    if (path == NULL)
        path = host + size;
    if (path[strspn(path, "/")] != '\0' || strpbrk(host, "?#\\") != NULL) {
        return error_set(err, ERR_INVALID,
                         "it has a path; write HOST or HOST:PORT, and choose a system by "
                         "bmc_system");
    }
    char authority[sizeof(struct address_text)];
    snprintf(authority, sizeof authority, "%.*s", (int)size, host);
    return address_parse(authority, HTTPS_PORT, address, err);
}

/* Commands' output */

/* Copies the next line that is not blank, trimmed, and moves past it. */
static bool take_line(const char **output, char line[LINE_SIZE])
{
    const char *start = *output + strspn(*output, " \t\r\n");
    size_t size = strcspn(start, "\r\n");
    *output = start + size;
    while (size > 0 && isspace((unsigned char)start[size - 1]))
        size--;
    snprintf(line, LINE_SIZE, "%.*s", (int)size, start);
    return size > 0;
}

enum machine_power spelling_read_power(const char *output)
{
    bool says_on = false;
    bool says_off = false;
    for (char line[LINE_SIZE]; take_line(&output, line);) {
        const char *word = after(line, "Chassis Power is ");
        says_on |= strcasecmp(word != NULL ? word : line, "on") == 0;
        says_off |= strcasecmp(word != NULL ? word : line, "off") == 0;
    }
    if (says_on == says_off)
        return MACHINE_UNKNOWN;
    return says_on ? MACHINE_ON : MACHINE_OFF;
}

static bool read_watts(const char *text, double *watts)
{
    text += strspn(text, " \t");
    size_t size = strspn(text, "0123456789.");
    const char *unit = text + size + strspn(text + size, " \t");
    if (*unit != '\0' && strcasecmp(unit, "W") != 0 && strcasecmp(unit, "Watts") != 0)
        return false;

    char number[LINE_SIZE];
    snprintf(number, sizeof number, "%.*s", (int)size, text);
    struct error ignored;
    return units_parse_number(number, watts, &ignored) == 0;
}

bool spelling_read_watts(const char *output, struct switch_result *result)
{
    int reading_count = 0;
    bool is_unknown = false;
    double watts = 0;
    for (char line[LINE_SIZE]; take_line(&output, line);) {
        const char *reading = after(line, "Instantaneous power reading:");
        const char *meter_state = after(line, "Power reading state is:");
        reading_count += read_watts(reading != NULL ? reading : line, &watts);
        is_unknown |= strcasecmp(line, "unknown") == 0 || strcmp(line, "null") == 0;
        is_unknown |= meter_state != NULL && strstr(meter_state, "deactivated") != NULL;
    }
    result->has_watts = reading_count == 1 && !is_unknown;
    result->watts = result->has_watts ? watts : 0;
    return result->has_watts || is_unknown;
}
