/* Emptying users' trash. Hadoop's client moves what it deletes to /user/NAME/.Trash/Current. Now
 * and then that is renamed to a checkpoint, which is deleted once it has been there for
 * `trash_interval_ms`.
 *
 * A checkpoint is named for a time, but a client may have made it in any time zone. So its age
 * counts from when it was first seen here, which is kept as its access time. */
#pragma once

#include "namenode/fs/fs.h"

/* Call it on each tick. It does nothing while the interval is 0. */
void user_trash_tick(struct fs *fs);
