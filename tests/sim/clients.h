/* The people: clients.c reads, deletes, renames and sets policies; writer.c writes files, through
 * the DataNodes in pipeline.c; editor.c changes them; and operator.c gives the operator's orders.
 */
#pragma once

#include "namenode/energy/topology.h"
#include "tests/sim/drives.h"
#include "tests/sim/ledger.h"

struct edit;
struct inode;
struct request;

struct clients {
    uint32_t sent_count;
    uint32_t unanswered_count;
    uint32_t started_writer_count;
    uint32_t live_writer_count;
    struct ledger_file *edited_file; /* The last that was chosen for an edit, or NULL. */
    bool retirement_under_way;
    bool accepting_restore;
    bool trash_released;
};

struct pipeline {
    uint32_t count;
    struct drive *drives[COPIES_MAX];
};

struct writer_model {
    char name[16]; /* The client's, and that of a file that it creates. */
    uint32_t directory;
    uint32_t replication;
    uint32_t blocks_left;
    uint32_t excluded_hosts; /* A bit for each. */
    struct ledger_file *file;
    struct ledger_block *previous;
    uint64_t previous_length;
    struct ledger_block *block;

    /* Of one that appends. */
    bool is_go; /* It keeps the block's stamp, and mends no pipeline. */
    bool starts_block;
    bool is_reopening; /* Its pipeline has yet to take the append. */

    struct pipeline pipeline;
    const struct edition *edition;
    uint64_t stamp;
    uint64_t length;       /* Acknowledged by the whole pipeline. */
    uint64_t final_length; /* At which it will finish the block. */
    bool told_of_sync;     /* The NameNode has had an fsync for this block. */

    /* From the NameNode's last reply. */
    uint64_t given_id;
    uint64_t given_length;
    struct pipeline given_pipeline;
};

void clients_start(struct sim *sim);
void clients_delete(struct sim *sim, struct ledger_file *file);

/* NULL if it has been deleted. */
struct inode *clients_find_inode(struct sim *sim, const struct ledger_file *file);

struct path_text {
    char text[32];
};

struct path_text clients_path(int64_t directory, const char *name);

/* A directory's policy as one number, for a `struct wish`. 0 is that of a new directory. */
int64_t clients_policy_of(const struct inode *directory);

void writer_start(struct sim *sim);
void writer_start_append(struct sim *sim, struct ledger_file *file);

/* Begins an append, a truncate or a concat, if the file is free for one. */
void editor_start(struct sim *sim, struct ledger_file *file);
void editor_end(struct sim *sim, struct ledger_file *file);

/* In the NameNode. Fails if the file has been deleted. */
int editor_describe(struct sim *sim, const struct request *request, struct ledger_file *file,
                    struct edit *edit);

/* Each of these acts on the writer's pipeline. One that finds a bad member drops it, and returns
 * false. */
bool pipeline_open(struct sim *sim, struct writer_model *writer);
bool pipeline_reopen(struct sim *sim, struct writer_model *writer, uint64_t stamp);
bool pipeline_write(struct sim *sim, struct writer_model *writer, uint64_t length, bool sync);
bool pipeline_restamp(struct sim *sim, struct writer_model *writer, uint64_t stamp);

/* Finishes the replicas of the last `count` members, as the acknowledgement travels back. */
bool pipeline_finish(struct sim *sim, struct writer_model *writer, uint32_t count);

/* Copies what has been written to the spare and adds it, if that can be done. */
void pipeline_add_spare(struct sim *sim, struct writer_model *writer, struct drive *spare);

bool pipeline_has(const struct pipeline *pipeline, const struct drive *drive);

void operator_pin(struct sim *sim, struct host *host, enum node_pin pin);
void operator_maintain(struct sim *sim, struct host *host, uint64_t duration_ms);

/* Retires the drive, or with `whole_host` its host, and later removes it or thinks better of it. */
void operator_retire(struct sim *sim, struct drive *drive, bool whole_host);

void operator_set_safe_mode(struct sim *sim, uint64_t duration_ms);
void operator_release_trash(struct sim *sim);
void operator_accept_restore(struct sim *sim);
