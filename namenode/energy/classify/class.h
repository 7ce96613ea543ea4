/* When a file is used. The numbers are stored: proto/records.proto. */
#pragma once

#include <stdint.h>

enum temperature {
    TEMPERATURE_NEW,
    TEMPERATURE_HOT,
    TEMPERATURE_SEASONAL,
    TEMPERATURE_COLD,
    TEMPERATURE_COUNT,
};

enum season {
    SEASON_NONE,
    SEASON_SPRING,
    SEASON_SUMMER,
    SEASON_AUTUMN,
    SEASON_WINTER,
    SEASON_COUNT,
};

enum tide {
    TIDE_NONE,
    TIDE_WORKDAY,
    TIDE_WEEKEND,
    TIDE_COUNT,
};

struct file_class {
    uint8_t temperature;
    uint8_t season;
    uint8_t tide;
};
