/* What the classifier is told of a file, by which options it judges, and what it answers. */
#pragma once

#include "namenode/energy/classify/usage.h"

struct lexicon;

enum classify_method {
    CLASSIFY_COMBINED,  /* History, then the directory's, then similar files, then the name. */
    CLASSIFY_AGDC,      /* Temperatures, with no season or tide. */
    CLASSIFY_K_EAR,     /* Seasons and tides. A file is hot, or seasonal if it has a season. */
    CLASSIFY_SEMANTIC,  /* The same, with no tides, from names alone. */
    CLASSIFY_FREQUENCY, /* Hot or cold, by the mean rate of reads. */
    CLASSIFY_SEASONS,   /* K-ear with no tides. */
    CLASSIFY_OFF,       /* Every file stays new. Pins hold under this method as under all. */
};

/* By enum classify_method, ending with NULL. */
extern const char *const classify_method_names[];

/* namenode/classify_settings.h has the defaults, and fills this in from settings. */
struct classifier_options {
    enum classify_method method;
    struct calendar calendar;
    double hot_rate;        /* Reads a day, from which a file is hot. */
    double cold_rate;       /* Reads a day, up to which it is cold. Below `hot_rate`. */
    double promoting_reads; /* So many within a week are a return to use. Fewer are strays. */
    int32_t cooling_days;   /* How long a file that was in use stays awake after it. */
    int32_t new_days;       /* A file is new until it has been watched this long. */
    int32_t lead_days;      /* A file stops being quiet this long before its season. */
    const struct lexicon *lexicon; /* Borrowed. NULL is the English one. */
};

/* The parts of a class that an operator has fixed. A zeroed pin fixes nothing. */
struct class_pin {
    struct file_class class;
    bool has_temperature;
    bool has_season;
    bool has_tide;
};

/* All of it is borrowed for the call alone. Beside `path`, any field may be left zero. */
struct file_facts {
    const char *path;
    const char *keywords;
    int32_t created_day;
    /* The day from which reads have been recorded: the cluster's first, or an import's. Before it,
     * no reads means no knowledge. */
    int32_t history_day;
    const struct usage *usage;
    const struct usage *directory_usage; /* With this file's reads in it. */
    uint32_t directory_files;            /* Directly in it, with this one. */
    struct class_pin pin;
    /* `class` and `since_day` of the last verdict. They keep a hot file hot while it cools. */
    struct file_class previous;
    int32_t previous_since_day;
};

enum class_source {
    SOURCE_NONE, /* Nothing is known, or the method does not tell. */
    SOURCE_PIN,
    SOURCE_HISTORY,
    SOURCE_DIRECTORY,
    SOURCE_SIMILAR,
    SOURCE_NAME,
};

/* By enum class_source. */
extern const char *const class_source_names[];

struct verdict {
    /* A new file with few reads takes the temperature of its directory or of a similar file, where
     * there is one. A seasonal file may have no season: its rate is between the thresholds. A hot
     * one may have a season: it is still read often outside it. */
    struct file_class class;
    enum class_source temperature_source;
    enum class_source season_source;
    enum class_source tide_source;
    /* Nobody is expected to read it from today until `lead_days` on, so its last awake copy may
     * sleep. Only a pin or recorded reads say so: never a name or a similar file, and never a tide.
     * It changes with the date while the class stays, so take it from every pass. */
    bool is_quiet;
    double expected_rate; /* Reads a day over that time. 0 where nothing is known. */
    int32_t holds_days;   /* How long the class is likely to last, from 1 to 365. */
    int32_t since_day;    /* When the temperature last changed. */
};

enum {
    CLASSIFIER_EXPLANATION_SIZE = 2048
};
