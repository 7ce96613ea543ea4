/* Each source fills in the parts of the class that those before it left open: the pin, the file's
 * history, its directory's, a similar file, its name. */
#include "namenode/energy/classify/judge.h"

#include "common/array.h"

#define LITTLE_READS 30.0 /* With fewer, a file's own history may well miss its pattern. */
/* A file is like its directory if its reads and an even share of the directory's are within this
 * factor of each other, give or take a few. */
#define ALIKE_FACTOR 4.0
#define ALIKE_SLACK  4.0

struct inquiry {
    const struct model *model;
    const struct classifier_options *options;
    const struct file_facts *file;
    int32_t today;
    struct evidence *evidence;
    struct verdict *verdict;
};

/* Parts of a class */

static void offer_season(struct verdict *verdict, enum season season, enum class_source source)
{
    if (verdict->season_source == SOURCE_NONE) {
        verdict->class.season = (uint8_t)season;
        verdict->season_source = source;
    }
}

static void offer_tide(struct verdict *verdict, enum tide tide, enum class_source source)
{
    if (verdict->tide_source == SOURCE_NONE) {
        verdict->class.tide = (uint8_t)tide;
        verdict->tide_source = source;
    }
}

static void set_temperature(struct verdict *verdict, enum temperature temperature,
                            enum class_source source)
{
    verdict->class.temperature = (uint8_t)temperature;
    verdict->temperature_source = source;
}

/* Histories */

static int32_t first_watched_day(const struct file_facts *file)
{
    int32_t day = MAX(file->created_day, file->history_day);
    return usage_is_empty(file->usage) ? day : MIN(day, file->usage->first_day);
}

bool judge_is_new(const struct classifier_options *options, const struct file_facts *file,
                  int32_t today)
{
    return today - first_watched_day(file) < options->new_days;
}

static void find_shapes(const struct inquiry *inquiry, struct record *record)
{
    record->season = scea_extract(&record->watch, &inquiry->options->calendar);
    record->tide = tcea_extract(&record->watch, &inquiry->options->calendar);
}

/* Opens the directory's record, if the file has little of its own and is read like the others. */
static bool borrow_directory(const struct inquiry *inquiry)
{
    const struct file_facts *file = inquiry->file;
    const struct record *own = &inquiry->evidence->own;
    bool has_enough = own->season.is_known && own->watch.reads >= LITTLE_READS;
    if (has_enough || file->directory_files < 2 || usage_is_empty(file->directory_usage))
        return false;

    struct watch *watch = &inquiry->evidence->directory.watch;
    watch_open(watch, file->directory_usage, own->watch.first_day, inquiry->today);
    double even_reads = watch_recent_reads(watch, watch_days(&own->watch)) / file->directory_files;
    bool is_busier = own->watch.reads > ALIKE_FACTOR * even_reads + ALIKE_SLACK;
    bool is_idler = even_reads > ALIKE_FACTOR * own->watch.reads + ALIKE_SLACK;
    if (watch_days(watch) <= inquiry->options->new_days || is_busier || is_idler)
        return false;
    watch->share = (own->watch.reads + 1) / (even_reads + 1) / file->directory_files;
    find_shapes(inquiry, &inquiry->evidence->directory);
    return true;
}

/* "No pattern" is an answer too, but from few reads it gives way to the directory's. */
static void take_patterns(const struct inquiry *inquiry, bool has_tides)
{
    const struct evidence *evidence = inquiry->evidence;
    const struct k_ear *k_ear = &inquiry->model->k_ear;
    const struct record *own = &evidence->own;
    const struct record *directory = &evidence->directory;
    struct verdict *verdict = inquiry->verdict;
    bool borrows = evidence->has_directory;

    if (borrows && !own->season.is_clear && directory->season.is_known)
        offer_season(verdict, k_ear_season(k_ear, &directory->season), SOURCE_DIRECTORY);
    if (own->season.is_known)
        offer_season(verdict, k_ear_season(k_ear, &own->season), SOURCE_HISTORY);
    if (!has_tides)
        return;

    enum season season = verdict->class.season;
    bool knows_tide =
        own->tide.is_clear || (own->tide.is_known && own->watch.reads >= LITTLE_READS);
    if (borrows && !knows_tide && directory->tide.is_known)
        offer_tide(verdict, k_ear_tide(k_ear, season, &directory->tide), SOURCE_DIRECTORY);
    if (own->tide.is_known)
        offer_tide(verdict, k_ear_tide(k_ear, season, &own->tide), SOURCE_HISTORY);
}

static struct heat heat_of(const struct inquiry *inquiry, const struct record *record)
{
    return heat_by_season(inquiry->options, &inquiry->model->predictor, &record->watch,
                          inquiry->verdict->class.season);
}

static void take_heat(const struct inquiry *inquiry, struct heat heat, enum class_source source)
{
    set_temperature(inquiry->verdict, heat.temperature, source);
    inquiry->verdict->is_quiet = heat.is_quiet;
    inquiry->verdict->expected_rate = heat.expected_rate;
    inquiry->evidence->has_returned = heat.has_returned;
}

static bool is_in_use(const struct inquiry *inquiry)
{
    return heat_is_in_use(inquiry->options, &inquiry->evidence->own.watch,
                          inquiry->options->cooling_days);
}

/* A short history can show that a file is in use, but not that it is cold. One that is busy from
 * its creation stays new, as in AGDC; one that is only new to the record is simply hot. */
static void take_own_heat(const struct inquiry *inquiry, struct heat heat)
{
    int32_t created_day = inquiry->file->created_day;
    bool is_young = created_day != 0 && inquiry->today - created_day < inquiry->options->new_days;
    if (inquiry->evidence->is_new && !is_in_use(inquiry))
        return;
    if (inquiry->evidence->is_new) {
        bool is_hot = heat.temperature == TEMPERATURE_HOT && !is_young;
        heat = (struct heat){is_hot ? TEMPERATURE_HOT : TEMPERATURE_NEW,
                             .expected_rate = heat.expected_rate};
    }
    take_heat(inquiry, heat, SOURCE_HISTORY);
}

/* The warmer of the two answers holds, and the file is quiet only if both say so. */
static void take_directory_heat(const struct inquiry *inquiry)
{
    struct verdict *verdict = inquiry->verdict;
    struct heat heat = heat_of(inquiry, &inquiry->evidence->directory);
    heat.is_quiet &= verdict->is_quiet;
    verdict->is_quiet = heat.is_quiet;
    if (verdict->temperature_source == SOURCE_NONE || heat.temperature < verdict->class.temperature)
        take_heat(inquiry, heat, SOURCE_DIRECTORY);
}

/* Guesses. Neither makes a file quiet. */

static void take_similar(const struct inquiry *inquiry)
{
    struct evidence *evidence = inquiry->evidence;
    struct verdict *verdict = inquiry->verdict;
    if (verdict->temperature_source != SOURCE_NONE && verdict->season_source != SOURCE_NONE)
        return;
    evidence->exemplar = similar_find(inquiry->model->similar, inquiry->file, &evidence->likeness);
    if (evidence->exemplar == NULL)
        return;
    const struct verdict *old = &evidence->exemplar->verdict;
    if (verdict->temperature_source == SOURCE_NONE) {
        set_temperature(verdict, old->class.temperature, SOURCE_SIMILAR);
        verdict->expected_rate = old->expected_rate;
    }
    if (old->season_source != SOURCE_NONE)
        offer_season(verdict, old->class.season, SOURCE_SIMILAR);
    if (old->tide_source != SOURCE_NONE)
        offer_tide(verdict, old->class.tide, SOURCE_SIMILAR);
}

static void take_name(const struct inquiry *inquiry)
{
    if (inquiry->verdict->season_source != SOURCE_NONE)
        return;
    const struct lexicon *lexicon = inquiry->options->lexicon;
    struct season_hint *hint = &inquiry->evidence->hint;
    *hint = semantics_judge(lexicon != NULL ? lexicon : lexicon_english(), inquiry->file->path,
                            inquiry->file->keywords);
    if (hint->season != SEASON_NONE)
        offer_season(inquiry->verdict, hint->season, SOURCE_NAME);
}

/* Methods */

static void judge_combined(const struct inquiry *inquiry)
{
    struct evidence *evidence = inquiry->evidence;
    find_shapes(inquiry, &evidence->own);
    evidence->has_directory = borrow_directory(inquiry);
    take_patterns(inquiry, true);
    take_own_heat(inquiry, heat_of(inquiry, &evidence->own));
    if (evidence->has_directory)
        take_directory_heat(inquiry);
    /* A file that is being read does not belong with those that rest now, whatever its name. */
    if (evidence->is_new && !is_in_use(inquiry)) {
        take_similar(inquiry);
        take_name(inquiry);
    }
}

static void judge_agdc(const struct inquiry *inquiry)
{
    const struct watch *watch = &inquiry->evidence->own.watch;
    take_own_heat(inquiry, heat_by_agdc(inquiry->options, &inquiry->model->predictor, watch));
    if (inquiry->verdict->temperature_source == SOURCE_NONE)
        take_similar(inquiry);
}

/* K-ear and the names know no cold: what has no season is always kept ready. */
static enum temperature temperature_by_season(const struct verdict *verdict)
{
    return verdict->class.season == SEASON_NONE ? TEMPERATURE_HOT : TEMPERATURE_SEASONAL;
}

static void judge_k_ear(const struct inquiry *inquiry, bool has_tides)
{
    find_shapes(inquiry, &inquiry->evidence->own);
    take_patterns(inquiry, has_tides);
    struct heat heat = heat_of(inquiry, &inquiry->evidence->own);
    if (!heat.has_returned)
        heat.temperature = temperature_by_season(inquiry->verdict);
    heat.is_quiet &= heat.temperature == TEMPERATURE_SEASONAL;
    take_own_heat(inquiry, heat);
}

static void judge_by_method(const struct inquiry *inquiry)
{
    switch (inquiry->options->method) {
    case CLASSIFY_COMBINED:
        judge_combined(inquiry);
        break;
    case CLASSIFY_AGDC:
        judge_agdc(inquiry);
        break;
    case CLASSIFY_K_EAR:
    case CLASSIFY_SEASONS:
        judge_k_ear(inquiry, inquiry->options->method == CLASSIFY_K_EAR);
        break;
    case CLASSIFY_SEMANTIC:
        take_name(inquiry);
        set_temperature(inquiry->verdict, temperature_by_season(inquiry->verdict), SOURCE_NAME);
        break;
    case CLASSIFY_FREQUENCY:
        take_own_heat(inquiry, heat_by_frequency(inquiry->options, &inquiry->evidence->own.watch));
        break;
    case CLASSIFY_OFF:
        break;
    }
}

/* The last word */

/* A hot file stays so for the cooling time at least. Reads after that are the history's matter. */
static void hold_while_cooling(const struct inquiry *inquiry)
{
    const struct file_facts *file = inquiry->file;
    struct verdict *verdict = inquiry->verdict;
    bool is_colder = verdict->class.temperature > TEMPERATURE_HOT;
    bool is_learned = verdict->temperature_source == SOURCE_HISTORY ||
                      verdict->temperature_source == SOURCE_DIRECTORY;
    int32_t hot_days = inquiry->today - file->previous_since_day;
    if (file->previous.temperature == TEMPERATURE_HOT && is_colder && is_learned &&
        hot_days < inquiry->options->cooling_days) {
        verdict->class.temperature = TEMPERATURE_HOT;
        verdict->is_quiet = false;
        inquiry->evidence->is_cooling = true;
    }
}

static void apply_pinned_temperature(const struct inquiry *inquiry)
{
    const struct class_pin *pin = &inquiry->file->pin;
    struct verdict *verdict = inquiry->verdict;
    bool has_pinned_season = pin->has_season && pin->class.season != SEASON_NONE;
    if (pin->has_temperature) {
        bool rests = pin->class.temperature == TEMPERATURE_SEASONAL &&
                     (has_pinned_season || verdict->is_quiet);
        verdict->is_quiet = rests || pin->class.temperature == TEMPERATURE_COLD;
        set_temperature(verdict, pin->class.temperature, SOURCE_PIN);
        inquiry->evidence->has_returned = false;
        inquiry->evidence->is_cooling = false;
    } else if (has_pinned_season) {
        /* The pin says when it rests, unless its reads say that it does not. */
        bool is_unknown = verdict->temperature_source != SOURCE_HISTORY &&
                          verdict->temperature_source != SOURCE_DIRECTORY;
        verdict->is_quiet |= is_unknown && !is_in_use(inquiry);
        if (is_unknown || verdict->class.temperature == TEMPERATURE_COLD)
            set_temperature(verdict, TEMPERATURE_SEASONAL, SOURCE_PIN);
    }
}

static bool is_in_season(const struct inquiry *inquiry)
{
    enum season season = inquiry->verdict->class.season;
    return season != SEASON_NONE &&
           calendar_season_is_near(&inquiry->options->calendar, season, inquiry->today,
                                   inquiry->options->lead_days);
}

/* What has lasted is likely to last as long again. */
static int32_t days_to_hold(const struct inquiry *inquiry)
{
    const struct evidence *evidence = inquiry->evidence;
    const struct verdict *verdict = inquiry->verdict;
    const struct watch *watch = &evidence->own.watch;
    int32_t cooling_days = inquiry->options->cooling_days;
    if (verdict->temperature_source == SOURCE_PIN)
        return YEAR_DAYS;
    if (evidence->is_cooling)
        return cooling_days - (inquiry->today - verdict->since_day);
    if (evidence->has_returned)
        return cooling_days;
    if (verdict->temperature_source == SOURCE_DIRECTORY)
        watch = &evidence->directory.watch;
    else if (evidence->is_new)
        return inquiry->options->new_days - watch_days(watch) + 1;

    int32_t days = watch_days(watch);
    bool has_cooled = verdict->class.temperature == TEMPERATURE_COLD &&
                      watch_rate(watch) > inquiry->options->cold_rate;
    if (has_cooled)
        days = MAX(watch->today - watch->usage->latest_day, cooling_days);
    return days;
}

void judge_file(const struct model *model, const struct file_facts *file, int32_t today,
                struct evidence *evidence)
{
    *evidence = (struct evidence){.is_new = judge_is_new(&model->options, file, today)};
    struct verdict *verdict = &evidence->verdict;
    const struct inquiry inquiry = {model, &model->options, file, today, evidence, verdict};
    watch_open(&evidence->own.watch, file->usage, first_watched_day(file), today);

    if (file->pin.has_season)
        offer_season(verdict, file->pin.class.season, SOURCE_PIN);
    if (file->pin.has_tide)
        offer_tide(verdict, file->pin.class.tide, SOURCE_PIN);
    judge_by_method(&inquiry);
    hold_while_cooling(&inquiry);
    apply_pinned_temperature(&inquiry);

    bool is_pinned_cold = file->pin.has_temperature && !file->pin.has_season &&
                          file->pin.class.temperature == TEMPERATURE_COLD;
    if (is_in_season(&inquiry) && !is_pinned_cold)
        verdict->is_quiet = false;
    bool is_unchanged =
        verdict->class.temperature == file->previous.temperature && file->previous_since_day != 0;
    verdict->since_day = is_unchanged ? file->previous_since_day : today;
    int32_t days = days_to_hold(&inquiry);
    verdict->holds_days = MAX(1, MIN(days, YEAR_DAYS));
}
