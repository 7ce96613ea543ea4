/* K-ear's two stages of K-means: five clusters by season, then three by tide within each.
 *
 * A file's point is the direction of its pattern, at length 1, or the origin if it has no clear
 * one. So a mild pattern clusters with the strong ones like it, and not with the files that have
 * none. */
#pragma once

#include <stddef.h>

#include "namenode/energy/classify/scea.h"
#include "namenode/energy/classify/tcea.h"

enum {
    POINT_AXES = 4
};

struct point {
    float axes[POINT_AXES];
};

struct k_ear_points {
    struct point season;
    struct point tide;
};

/* Clusters are named by where their centroids end up, so two may have the same name. */
struct clusters {
    int count;
    struct point centroids[SEASON_COUNT];
    uint8_t names[SEASON_COUNT];
};

struct k_ear {
    struct clusters seasons;
    struct clusters tides[SEASON_COUNT];
};

struct k_ear_points k_ear_points(const struct season_shape *season, const struct tide_shape *tide);

/* With no files, each of the 15 classes keeps its ideal centroid. */
void k_ear_train(struct k_ear *k_ear, const struct k_ear_points *files, size_t count);

enum season k_ear_season(const struct k_ear *k_ear, const struct season_shape *shape);
enum tide k_ear_tide(const struct k_ear *k_ear, enum season season, const struct tide_shape *shape);
