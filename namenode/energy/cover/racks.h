/* Answers in which all but one rack is chosen.
 *
 * HDFS puts every block on two racks, so a whole rack can always rest. With many blocks that is the
 * best answer there is, and no small change leads to it, so a search would never come upon it. */
#pragma once

#include "namenode/energy/cover/budget.h"

/* Fills `within`, which the caller frees, with what each rack must still give if all the others are
 * chosen. No edge of it spans two racks, so one answer to it serves for every rack. */
void racks_pose(const struct cover_problem *problem, struct cover_problem *within,
                struct budget *budget);

/* Turns an answer to `within` into one to the problem, in which the rack that saves most rests. */
void racks_rest_one(const struct cover_problem *problem, struct cover_answer *answer);
