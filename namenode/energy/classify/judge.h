/* How one file is judged, given what the last pass learned. Private to the classifier. */
#pragma once

#include "namenode/energy/classify/heat.h"
#include "namenode/energy/classify/k_ear.h"
#include "namenode/energy/classify/semantics.h"
#include "namenode/energy/classify/similar.h"

struct model {
    struct classifier_options options;
    struct k_ear k_ear;
    struct predictor predictor;
    struct similar_index *similar;
};

/* A file's history, or its directory's. */
struct record {
    struct watch watch;
    struct season_shape season;
    struct tide_shape tide;
};

/* A verdict, and all that led to it. It borrows from the file's facts and from the model. */
struct evidence {
    struct verdict verdict;
    bool is_new;
    bool has_returned;
    bool is_cooling;
    bool has_directory;
    struct record own;
    struct record directory;         /* Only if it `has_directory`. */
    const struct exemplar *exemplar; /* NULL if none was needed or found. */
    double likeness;
    struct season_hint hint;
};

/* Whether it has been watched for too short a time to be cold. */
bool judge_is_new(const struct classifier_options *options, const struct file_facts *file,
                  int32_t today);

void judge_file(const struct model *model, const struct file_facts *file, int32_t today,
                struct evidence *evidence);

void evidence_describe(const struct evidence *evidence, const struct classifier_options *options,
                       char text[CLASSIFIER_EXPLANATION_SIZE]);
