#include "datanode/drive/naming.h"

#include <limits.h>
#include <string.h>
#include <strings.h>

#define BLANKS " \t"

/* How much of the line names this volume, or 0. A volume's path may have blanks in it. */
static size_t match_volume(const char *line, const char *volume)
{
    size_t size = strlen(volume);
    while (size > 1 && volume[size - 1] == '/')
        size--;
    if (strncmp(line, volume, size) != 0)
        return 0;
    size += strspn(line + size, "/");
    return line[size] == '\0' || strchr(BLANKS, line[size]) != NULL ? size : 0;
}

/* Moves `*text` past the word, and returns its size. */
static size_t take_word(const char **text, const char **word)
{
    *word = *text + strspn(*text, BLANKS);
    size_t size = strcspn(*word, BLANKS);
    *text = *word + size;
    return size;
}

static bool is_word(const char *word, size_t size, const char *known)
{
    return size == strlen(known) && strncasecmp(word, known, size) == 0;
}

static int parse_options(const char *text, struct drive_naming *naming, struct error *err)
{
    const char *word;
    for (size_t size; (size = take_word(&text, &word)) > 0;) {
        if (is_word(word, size, dialect_sata.name))
            naming->dialect = &dialect_sata;
        else if (is_word(word, size, dialect_sas.name))
            naming->dialect = &dialect_sas;
        else if (is_word(word, size, condition_name(CONDITION_IDLE_B)))
            naming->low = CONDITION_IDLE_B;
        else if (is_word(word, size, condition_name(CONDITION_IDLE_C)))
            naming->low = CONDITION_IDLE_C;
        else
            return error_set(err, ERR_INVALID, "'%.*s' is not one of: sata, sas, idle_b, idle_c",
                             (int)size, word);
    }
    return 0;
}

static int parse(const struct config *config, const char *line, struct drive_naming *naming,
                 struct error *err)
{
    *naming = (struct drive_naming){
        .low = config->drive_low == DRIVE_LOW_IDLE_C ? CONDITION_IDLE_C : CONDITION_IDLE_B,
    };
    size_t matched = 0;
    for (size_t i = 0; i < config->volumes.count; i++) {
        size_t size = match_volume(line, config->volumes.items[i]);
        if (size > matched) {
            matched = size;
            naming->volume_index = i;
        }
    }
    if (matched == 0)
        return error_set(err, ERR_INVALID, "write a volume as in datanode.volume, then its device");

    const char *remainder = line + matched;
    const char *device;
    size_t size = take_word(&remainder, &device);
    if (device[0] != '/' || size >= sizeof naming->device) {
        return error_set(
            err, ERR_INVALID,
            "after the volume, give its device's full path, under /dev/disk/by-id say");
    }
    memcpy(naming->device, device, size);
    return parse_options(remainder, naming, err);
}

static bool is_same_device(const char *first, const char *second)
{
    char first_target[PATH_MAX];
    char second_target[PATH_MAX];
    if (realpath(first, first_target) == NULL || realpath(second, second_target) == NULL)
        return strcmp(first, second) == 0;
    return strcmp(first_target, second_target) == 0;
}

static int check_line(const struct config *config, size_t index, struct error *err)
{
    struct drive_naming naming;
    int rv = parse(config, config->drives.items[index], &naming, err);
    for (size_t i = 0; rv == 0 && i < index; i++) {
        struct drive_naming earlier;
        rv = parse(config, config->drives.items[i], &earlier, err);
        if (rv == 0 && earlier.volume_index == naming.volume_index)
            rv = error_set(err, ERR_INVALID, "that volume has a drive already; drop one line");
        if (rv == 0 && is_same_device(earlier.device, naming.device))
            rv = error_set(err, ERR_INVALID, "another volume has that drive; keep one on each");
    }
    return rv;
}

int naming_check(const struct config *config, struct error *err)
{
    for (size_t i = 0; i < config->drives.count; i++) {
        if (check_line(config, i, err) != 0)
            return error_wrap(err, "datanode.drive: '%s' will not do", config->drives.items[i]);
    }
    return 0;
}

bool naming_find(const struct config *config, size_t volume_index, struct drive_naming *naming)
{
    struct error ignored;
    ARRAY_EACH (line, &config->drives) {
        if (parse(config, *line, naming, &ignored) == 0 && naming->volume_index == volume_index)
            return true;
    }
    return false;
}
