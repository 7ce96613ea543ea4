#include "datanode/backups.h"

#include "datanode/reports.h"

static void write_piece(struct job *job)
{
    struct backups *backups = CONTAINER_OF(job, struct backups, job);
    backups->rv =
        backup_files_add(backups->config, &backups->intake, &backups->piece, &backups->err);
}

static void on_written(struct job *job)
{
    struct backups *backups = CONTAINER_OF(job, struct backups, job);
    const char *failure = backups->rv != 0 ? backups->err.message : NULL;
    if (failure != NULL)
        log_warning("cannot keep a backup of the metadata: %s", failure);
    report_backup(backups->link, backups->piece.name, backups->intake.size, failure);
    free((void *)backups->piece.name);
    free((void *)backups->piece.data.data);
    backups->writing = false;
    gate_leave(backups->gate);
}

void backups_add(struct backups *backups, const Cluster__BackupPiece *piece)
{
    if (!backups->gate->open && backups->gate->sleep_wanted) {
        report_backup(backups->link, piece->name, 0, "the node is asleep");
        return;
    }
    if (backups->writing) {
        report_backup(backups->link, piece->name, 0, "an earlier piece is still being written");
        return;
    }
    size_t size = piece->data.len;
    backups->piece = (struct backup_piece){
        .name = must_strdup(piece->name),
        .offset = piece->offset,
        .data = {size > 0 ? must_memdup(piece->data.data, size) : NULL, size},
        .last = piece->last,
    };
    backups->writing = true;
    backups->job = (struct job){.run = write_piece, .done = on_written};
    gate_enter(backups->gate);
    workers_submit(backups->workers, &backups->job);
}
