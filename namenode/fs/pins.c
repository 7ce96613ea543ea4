#include "namenode/fs/pins.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "common/array.h"
#include "common/text.h"

#define NOTHING_FIXED "learned"

enum part {
    PART_TEMPERATURE,
    PART_SEASON,
    PART_TIDE,
    PART_COUNT,
};

/* In the order in which they are written. */
static const struct word {
    const char *text;
    enum part part;
    uint8_t value;
} words[] = {
    {"hot", PART_TEMPERATURE, TEMPERATURE_HOT},
    {"seasonal", PART_TEMPERATURE, TEMPERATURE_SEASONAL},
    {"cold", PART_TEMPERATURE, TEMPERATURE_COLD},
    {"spring", PART_SEASON, SEASON_SPRING},
    {"summer", PART_SEASON, SEASON_SUMMER},
    {"autumn", PART_SEASON, SEASON_AUTUMN},
    {"winter", PART_SEASON, SEASON_WINTER},
    {"no-season", PART_SEASON, SEASON_NONE},
    {"workday", PART_TIDE, TIDE_WORKDAY},
    {"weekend", PART_TIDE, TIDE_WEEKEND},
    {"no-tide", PART_TIDE, TIDE_NONE},
};

static const struct word *find_word(const char *text, size_t size)
{
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        if (strlen(words[i].text) == size && strncasecmp(words[i].text, text, size) == 0)
            return &words[i];
    }
    return NULL;
}

static int refuse_word(const char *text, size_t size, struct error *err)
{
    char shown[LABEL_SIZE];
    return error_set(err, ERR_INVALID,
                     "'%s' is no class; give any of a temperature (hot, seasonal, cold), a season "
                     "(spring, summer, autumn, winter, no-season) and a tide (workday, weekend, "
                     "no-tide) with commas between, or else 'learned' or 'inherit' alone",
                     text_escape(shown, sizeof shown, text, size));
}

int pin_parse(const char *text, struct class_pin *pin, struct error *err)
{
    struct class_pin parsed = {0};
    bool *const has_part[PART_COUNT] = {&parsed.has_temperature, &parsed.has_season,
                                        &parsed.has_tide};
    uint8_t *const parts[PART_COUNT] = {&parsed.class.temperature, &parsed.class.season,
                                        &parsed.class.tide};
    for (bool has_more = strcmp(text, NOTHING_FIXED) != 0; has_more;) {
        text += strspn(text, " ");
        size_t size = strcspn(text, ", ");
        const struct word *word = find_word(text, size);
        if (word == NULL)
            return refuse_word(text, size, err);
        if (*has_part[word->part]) {
            return error_set(err, ERR_INVALID,
                             "a class has one temperature, season and tide; '%s' is a second",
                             word->text);
        }
        *has_part[word->part] = true;
        *parts[word->part] = word->value;
        has_more = text[size] != '\0';
        text += size + has_more;
    }
    *pin = parsed;
    return 0;
}

struct pin_text pin_text(struct class_pin pin)
{
    const bool has_part[PART_COUNT] = {pin.has_temperature, pin.has_season, pin.has_tide};
    const uint8_t parts[PART_COUNT] = {pin.class.temperature, pin.class.season, pin.class.tide};
    struct pin_text out = {NOTHING_FIXED};
    size_t used = 0;
    for (const struct word *word = words; word < words + COUNT_OF(words); word++) {
        if (has_part[word->part] && parts[word->part] == word->value) {
            used += (size_t)snprintf(out.text + used, sizeof out.text - used, "%s%s",
                                     used > 0 ? "," : "", word->text);
        }
    }
    return out;
}
