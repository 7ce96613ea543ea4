#include "namenode/energy/classify/k_ear.h"

#include <math.h>

#include "common/array.h"

#define NAMED_FROM 0.5F /* A centroid that is nearer to the origin than this has no pattern. */
/* Twice the reads at the weekend move its part of the peaks about three times as far as its part of
 * the reads. */
#define READS_WEIGHT 3

enum {
    ROUNDS = 8
};

/* Each grows towards the weekend. */
enum tide_axis {
    AXIS_READS,
    AXIS_PEAKS,
    AXIS_VALLEYS,
};

typedef uint8_t point_namer(const struct point *point);

/* Points */

static float distance_squared(const struct point *a, const struct point *b)
{
    float sum = 0;
    for (int axis = 0; axis < POINT_AXES; axis++)
        sum += (a->axes[axis] - b->axes[axis]) * (a->axes[axis] - b->axes[axis]);
    return sum;
}

static float length_of(const struct point *point)
{
    return sqrtf(distance_squared(point, &(struct point){{0}}));
}

static struct point direction_of(struct point point)
{
    float length = length_of(&point);
    for (int axis = 0; axis < POINT_AXES && length > 0; axis++)
        point.axes[axis] /= length;
    return point;
}

static struct point season_point(const struct season_shape *shape)
{
    struct point point = {{0}};
    for (int season = 0; season < YEAR_SEASONS && shape->is_clear; season++)
        point.axes[season] = (float)(shape->shares[season] - 1.0 / YEAR_SEASONS);
    return direction_of(point);
}

static struct point tide_point(const struct tide_shape *shape)
{
    if (!shape->is_clear)
        return (struct point){{0}};
    return direction_of((struct point){{
        [AXIS_READS] = (float)(READS_WEIGHT * (shape->reads - shape->days)),
        [AXIS_PEAKS] = (float)(shape->peaks - shape->days),
        [AXIS_VALLEYS] = (float)(shape->days - shape->valleys),
    }});
}

struct k_ear_points k_ear_points(const struct season_shape *season, const struct tide_shape *tide)
{
    return (struct k_ear_points){season_point(season), tide_point(tide)};
}

static uint8_t name_season(const struct point *point)
{
    int busiest = 0;
    for (int season = 1; season < YEAR_SEASONS; season++) {
        if (point->axes[season] > point->axes[busiest])
            busiest = season;
    }
    return (uint8_t)(length_of(point) < NAMED_FROM ? SEASON_NONE : SEASON_SPRING + busiest);
}

static uint8_t name_tide(const struct point *point)
{
    if (length_of(point) < NAMED_FROM)
        return TIDE_NONE;
    return point->axes[AXIS_READS] > 0 ? TIDE_WEEKEND : TIDE_WORKDAY;
}

/* K-means */

static int nearest(const struct clusters *clusters, const struct point *point)
{
    int best = 0;
    float best_distance = INFINITY;
    for (int i = 0; i < clusters->count; i++) {
        float distance = distance_squared(point, &clusters->centroids[i]);
        if (distance < best_distance) {
            best = i;
            best_distance = distance;
        }
    }
    return best;
}

/* Lloyd's rounds. Each centroid starts at an ideal point, which also counts as one member, so that
 * a class with no files keeps its place and no class is split to fill the number. */
static void cluster(struct clusters *clusters, const struct point *points, size_t count,
                    point_namer *name)
{
    const struct clusters ideal = *clusters;
    for (int round = 0; round < ROUNDS; round++) {
        struct clusters sums = ideal;
        size_t members[SEASON_COUNT] = {0};
        for (size_t i = 0; i < count; i++) {
            int home = nearest(clusters, &points[i]);
            members[home]++;
            for (int axis = 0; axis < POINT_AXES; axis++)
                sums.centroids[home].axes[axis] += points[i].axes[axis];
        }
        for (int i = 0; i < clusters->count; i++) {
            for (int axis = 0; axis < POINT_AXES; axis++)
                sums.centroids[i].axes[axis] /= (float)(members[i] + 1);
        }
        *clusters = sums;
    }
    for (int i = 0; i < clusters->count; i++)
        clusters->names[i] = name(&clusters->centroids[i]);
}

static struct clusters ideal_seasons(void)
{
    struct clusters clusters = {.count = SEASON_COUNT};
    for (int season = 0; season < YEAR_SEASONS; season++) {
        struct season_shape shape = {.is_clear = true};
        shape.shares[season] = 1;
        clusters.centroids[SEASON_SPRING + season] = season_point(&shape);
    }
    return clusters;
}

static struct clusters ideal_tides(void)
{
    struct clusters clusters = {.count = TIDE_COUNT};
    clusters.centroids[TIDE_WORKDAY] = direction_of((struct point){{-1, -1, -1}});
    clusters.centroids[TIDE_WEEKEND] = direction_of((struct point){{1, 1, 1}});
    return clusters;
}

/* A cluster lends its name only to a file that is busier than usual at that time. */
static enum season season_of(const struct k_ear *k_ear, const struct point *point)
{
    uint8_t season = k_ear->seasons.names[nearest(&k_ear->seasons, point)];
    bool fits = season == SEASON_NONE || point->axes[season - SEASON_SPRING] > 0;
    return fits ? season : name_season(point);
}

void k_ear_train(struct k_ear *k_ear, const struct k_ear_points *files, size_t count)
{
    struct point *points = must_calloc(count, sizeof *points);
    for (size_t i = 0; i < count; i++)
        points[i] = files[i].season;
    k_ear->seasons = ideal_seasons();
    cluster(&k_ear->seasons, points, count, name_season);

    for (enum season season = SEASON_NONE; season < SEASON_COUNT; season++) {
        size_t members = 0;
        for (size_t i = 0; i < count; i++) {
            if (season_of(k_ear, &files[i].season) == season)
                points[members++] = files[i].tide;
        }
        k_ear->tides[season] = ideal_tides();
        cluster(&k_ear->tides[season], points, members, name_tide);
    }
    free(points);
}

enum season k_ear_season(const struct k_ear *k_ear, const struct season_shape *shape)
{
    struct point point = season_point(shape);
    return season_of(k_ear, &point);
}

enum tide k_ear_tide(const struct k_ear *k_ear, enum season season, const struct tide_shape *shape)
{
    struct point point = tide_point(shape);
    const struct clusters *clusters = &k_ear->tides[season];
    uint8_t tide = clusters->names[nearest(clusters, &point)];
    return tide == name_tide(&point) ? tide : TIDE_NONE;
}
