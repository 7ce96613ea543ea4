/* The passes: what is kept of the files that are studied, and what is learned from it. */
#include "namenode/energy/classify/classifier.h"

#include "common/array.h"
#include "namenode/energy/classify/judge.h"

enum {
    SAMPLE_FILES = 4096,
    TRAINING_EXAMPLES = 512, /* The network takes most of the training's time. */
};

struct classifier {
    struct model model;
    uint64_t seed;

    /* The pass in progress. */
    bool is_studying;
    int32_t today;
    struct random random;
    struct similar_index *next_similar;
    uint64_t files_seen;
    struct k_ear_points points[SAMPLE_FILES];
    bool has_example[SAMPLE_FILES];
    struct network_example examples[SAMPLE_FILES];
};

struct classifier *classifier_new(const struct classifier_options *options, uint64_t seed)
{
    struct classifier *classifier = must_calloc(1, sizeof *classifier);
    classifier->model.options = *options;
    classifier->model.similar = similar_new();
    classifier->next_similar = similar_new();
    classifier->seed = seed;
    k_ear_train(&classifier->model.k_ear, NULL, 0);
    predictor_init(&classifier->model.predictor);
    return classifier;
}

void classifier_free(struct classifier *classifier)
{
    if (classifier == NULL)
        return;
    free(classifier->model.similar);
    free(classifier->next_similar);
    free(classifier);
}

const struct classifier_options *classifier_options(const struct classifier *classifier)
{
    return &classifier->model.options;
}

void classifier_set_lead(struct classifier *classifier, int32_t lead_days)
{
    classifier->model.options.lead_days = lead_days;
}

void classifier_begin(struct classifier *classifier, int32_t today)
{
    classifier->is_studying = true;
    classifier->today = today;
    classifier->random.state = hash_u64(classifier->seed) + (uint64_t)today;
    classifier->files_seen = 0;
    similar_clear(classifier->next_similar);
}

/* Reservoir sampling. Gives the file's place in the sample, or one beyond it. */
static uint64_t draw_place(struct classifier *classifier)
{
    uint64_t earlier = classifier->files_seen++;
    return earlier < SAMPLE_FILES ? earlier : random_next(&classifier->random) % (earlier + 1);
}

static void keep_sample(struct classifier *classifier, uint64_t place,
                        const struct evidence *evidence)
{
    bool borrows = evidence->verdict.season_source == SOURCE_DIRECTORY;
    const struct record *record = borrows ? &evidence->directory : &evidence->own;
    classifier->points[place] = k_ear_points(&record->season, &record->tide);
    classifier->has_example[place] =
        evidence->verdict.class.temperature == TEMPERATURE_SEASONAL &&
        prediction_example(&record->watch, &classifier->random, &classifier->examples[place]);
}

void classifier_study(struct classifier *classifier, const struct file_facts *file)
{
    const struct model *model = &classifier->model;
    if (!classifier->is_studying || judge_is_new(&model->options, file, classifier->today))
        return;
    uint64_t place = usage_is_empty(file->usage) ? SAMPLE_FILES : draw_place(classifier);
    struct verdict *exemplar = similar_offer(classifier->next_similar, file);
    if (place >= SAMPLE_FILES && exemplar == NULL)
        return;

    /* Others learn from how it is read, and not from what an operator said of it. */
    struct file_facts unpinned = *file;
    unpinned.pin = (struct class_pin){0};
    struct evidence evidence;
    judge_file(model, &unpinned, classifier->today, &evidence);
    if (exemplar != NULL)
        *exemplar = evidence.verdict;
    if (place < SAMPLE_FILES)
        keep_sample(classifier, place, &evidence);
}

/* From random places, since files come directory by directory and the last would weigh most. */
static void train_predictor(struct classifier *classifier, size_t sample_count)
{
    uint16_t places[SAMPLE_FILES];
    uint32_t left = 0;
    for (size_t place = 0; place < sample_count; place++) {
        if (classifier->has_example[place])
            places[left++] = (uint16_t)place;
    }
    for (int i = 0; i < TRAINING_EXAMPLES && left > 0; i++) {
        uint32_t drawn = random_below(&classifier->random, left);
        predictor_learn(&classifier->model.predictor, &classifier->examples[places[drawn]]);
        places[drawn] = places[--left];
    }
}

void classifier_train(struct classifier *classifier)
{
    if (!classifier->is_studying)
        return;
    classifier->is_studying = false;
    size_t sample_count = (size_t)MIN(classifier->files_seen, SAMPLE_FILES);
    k_ear_train(&classifier->model.k_ear, classifier->points, sample_count);
    train_predictor(classifier, sample_count);

    struct similar_index *finished = classifier->next_similar;
    similar_finish(finished);
    classifier->next_similar = classifier->model.similar;
    classifier->model.similar = finished;
}

struct verdict classifier_judge(const struct classifier *classifier, const struct file_facts *file,
                                int32_t today)
{
    struct evidence evidence;
    judge_file(&classifier->model, file, today, &evidence);
    return evidence.verdict;
}

struct verdict classifier_explain(const struct classifier *classifier,
                                  const struct file_facts *file, int32_t today,
                                  char text[CLASSIFIER_EXPLANATION_SIZE])
{
    struct evidence evidence;
    judge_file(&classifier->model, file, today, &evidence);
    evidence_describe(&evidence, &classifier->model.options, text);
    return evidence.verdict;
}
