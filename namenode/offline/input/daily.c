#include "namenode/offline/input/daily.h"

uint32_t daily_add_file(struct daily *daily, const char *name, int32_t created_day)
{
    uint32_t file = name_table_number(&daily->files, name);
    if (file == daily->created_days.count)
        ARRAY_PUSH(&daily->created_days, created_day);
    daily->created_days.items[file] = MIN(daily->created_days.items[file], created_day);
    return file;
}

void daily_cover(struct daily *daily, int32_t day)
{
    daily->first_day = MIN(daily->first_day, day);
    daily->last_day = MAX(daily->last_day, day);
}

void daily_free(struct daily *daily)
{
    name_table_free(&daily->files);
    ARRAY_FREE(&daily->created_days);
    ARRAY_FREE(&daily->counts);
    ARRAY_FREE(&daily->rows);
}
