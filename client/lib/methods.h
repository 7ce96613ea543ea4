/* The NameNode's methods that this client calls, and whether each is safe to repeat. */
#pragma once

#include "client/lib/rpc.h"
#include "proto/hdfs_namenode.pb-c.h"
#include "proto/operator_energy.pb-c.h"

extern const struct rpc_method method_stat;
extern const struct rpc_method method_list;
extern const struct rpc_method method_summary;
extern const struct rpc_method method_usage;
extern const struct rpc_method method_defaults;
extern const struct rpc_method method_locate;
extern const struct rpc_method method_mkdirs;
extern const struct rpc_method method_rename;
extern const struct rpc_method method_delete;
extern const struct rpc_method method_set_replication;
extern const struct rpc_method method_create;
extern const struct rpc_method method_add_block;
extern const struct rpc_method method_abandon_block;
extern const struct rpc_method method_complete;
extern const struct rpc_method method_renew_lease;
extern const struct rpc_method method_fsync;
extern const struct rpc_method method_new_stamp;
extern const struct rpc_method method_update_pipeline;
extern const struct rpc_method method_widen_pipeline;
extern const struct rpc_method method_recover_lease;
extern const struct rpc_method method_is_closed;
extern const struct rpc_method method_report_bad;
extern const struct rpc_method method_append;
extern const struct rpc_method method_truncate;
extern const struct rpc_method method_concat;
extern const struct rpc_method method_chmod;
extern const struct rpc_method method_chown;
extern const struct rpc_method method_set_times;
extern const struct rpc_method method_get_xattrs;
extern const struct rpc_method method_set_xattr;
extern const struct rpc_method method_remove_xattr;
extern const struct rpc_method method_safe_mode;

/* A DataNode's. */
extern const struct rpc_method method_visible_length;

/* Torpor's own. */
extern const struct rpc_method method_status;
extern const struct rpc_method method_energy_report;
extern const struct rpc_method method_events;
extern const struct rpc_method method_why_awake;
extern const struct rpc_method method_plan;
extern const struct rpc_method method_get_settings;
extern const struct rpc_method method_set_settings;
extern const struct rpc_method method_fsck;
extern const struct rpc_method method_fsck_waking; /* With `wake_holders`. */
extern const struct rpc_method method_hypergraph;
extern const struct rpc_method method_get_policy;
extern const struct rpc_method method_set_policy;
extern const struct rpc_method method_explain;
extern const struct rpc_method method_warm;
extern const struct rpc_method method_check_warmth;
extern const struct rpc_method method_list_imports;
extern const struct rpc_method method_import_reads;
extern const struct rpc_method method_pin_nodes;
extern const struct rpc_method method_test_node;
extern const struct rpc_method method_pause_energy;
extern const struct rpc_method method_set_duty;
extern const struct rpc_method method_backup;
extern const struct rpc_method method_key_status;
extern const struct rpc_method method_rotate_key;
extern const struct rpc_method method_retire_keys;
extern const struct rpc_method method_accept_restore;
extern const struct rpc_method method_release_trash;
extern const struct rpc_method method_create_token;
extern const struct rpc_method method_list_tokens;
extern const struct rpc_method method_revoke_token;
