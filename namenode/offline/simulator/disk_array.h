/* The papers' disk array, under the real classifier. It has no NameNode: there is one copy, a zone
 * has exactly its part of the disks, and a disk changes speed at midnight. */
#pragma once

#include "namenode/energy/classify/classifier.h"
#include "namenode/offline/input/daily.h"
#include "namenode/offline/simulator/two_speed.h"

/* It borrows all that it points to. */
struct disk_array {
    const struct daily *daily;
    const struct classifier_options *classify;
    struct two_speed_disk disk;
    uint32_t disk_count;
    /* Fewer than `disk_count`, and files move to and from them. With 0 the files stay where they
     * are, and their disks change speed. */
    uint32_t fast_disk_count;
    /* Sizes rise evenly from the most read file to the least read. */
    uint64_t smallest_file_bytes;
    uint64_t largest_file_bytes;
    int32_t first_counted_day; /* Those before it are history. */
    int32_t period_days;       /* Between passes of the classifier. */
};

/* Each day's speeds follow from the reads of earlier days alone. */
struct disk_account disk_array_run(const struct disk_array *array);
