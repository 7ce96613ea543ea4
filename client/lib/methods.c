#include "client/lib/methods.h"

#define HDFS(name, reply, kind)                                                                    \
    {                                                                                              \
        IPC_PROTOCOL_HDFS, name, &hdfs__##reply##__descriptor, kind, .needs_key = false            \
    }
#define ABOUT_PATH(name, reply, kind)                                                              \
    {                                                                                              \
        IPC_PROTOCOL_OPERATOR, name, &op__##reply##__descriptor, kind, .needs_key = false          \
    }
#define OPERATOR(name, reply, kind)                                                                \
    {                                                                                              \
        IPC_PROTOCOL_OPERATOR, name, &op__##reply##__descriptor, kind, .needs_key = true           \
    }

const struct rpc_method method_stat = HDFS("getFileInfo", status_reply, RPC_REPEATABLE);
const struct rpc_method method_list = HDFS("getListing", list_reply, RPC_REPEATABLE);
const struct rpc_method method_summary = HDFS("getContentSummary", summary_reply, RPC_REPEATABLE);
const struct rpc_method method_usage = HDFS("getFsStats", usage_reply, RPC_REPEATABLE);
const struct rpc_method method_defaults = HDFS("getServerDefaults", defaults_reply, RPC_REPEATABLE);
const struct rpc_method method_locate = HDFS("getBlockLocations", locate_reply, RPC_MAY_WAKE);
const struct rpc_method method_mkdirs = HDFS("mkdirs", bool_reply, RPC_REPEATABLE);
const struct rpc_method method_rename = HDFS("rename2", empty, RPC_ONCE);
const struct rpc_method method_delete = HDFS("delete", bool_reply, RPC_ONCE);
const struct rpc_method method_set_replication = HDFS("setReplication", bool_reply, RPC_REPEATABLE);
const struct rpc_method method_create = HDFS("create", status_reply, RPC_ONCE);
const struct rpc_method method_add_block = HDFS("addBlock", block_reply, RPC_MAY_WAKE);
const struct rpc_method method_abandon_block = HDFS("abandonBlock", empty, RPC_REPEATABLE);
const struct rpc_method method_complete = HDFS("complete", bool_reply, RPC_MAY_WAKE);
const struct rpc_method method_renew_lease = HDFS("renewLease", empty, RPC_BRIEF);
const struct rpc_method method_fsync = HDFS("fsync", empty, RPC_REPEATABLE);
const struct rpc_method method_new_stamp =
    HDFS("updateBlockForPipeline", block_reply, RPC_MAY_WAKE);
const struct rpc_method method_update_pipeline = HDFS("updatePipeline", empty, RPC_REPEATABLE);
const struct rpc_method method_widen_pipeline =
    HDFS("getAdditionalDatanode", block_reply, RPC_MAY_WAKE);
const struct rpc_method method_recover_lease = HDFS("recoverLease", bool_reply, RPC_MAY_WAKE);
const struct rpc_method method_is_closed = HDFS("isFileClosed", bool_reply, RPC_REPEATABLE);
const struct rpc_method method_report_bad = HDFS("reportBadBlocks", empty, RPC_REPEATABLE);
const struct rpc_method method_append = HDFS("append", append_reply, RPC_ONCE_MAY_WAKE);
const struct rpc_method method_truncate = HDFS("truncate", bool_reply, RPC_MAY_WAKE);
const struct rpc_method method_concat = HDFS("concat", empty, RPC_ONCE);
const struct rpc_method method_chmod = HDFS("setPermission", empty, RPC_REPEATABLE);
const struct rpc_method method_chown = HDFS("setOwner", empty, RPC_REPEATABLE);
const struct rpc_method method_set_times = HDFS("setTimes", empty, RPC_REPEATABLE);
const struct rpc_method method_get_xattrs = HDFS("getXAttrs", attributes_reply, RPC_REPEATABLE);
const struct rpc_method method_set_xattr = HDFS("setXAttr", empty, RPC_ONCE);
const struct rpc_method method_remove_xattr = HDFS("removeXAttr", empty, RPC_ONCE);
const struct rpc_method method_safe_mode = HDFS("setSafeMode", bool_reply, RPC_REPEATABLE);

const struct rpc_method method_visible_length = {IPC_PROTOCOL_DATANODE, "getReplicaVisibleLength",
                                                 &hdfs__number_reply__descriptor,
                                                 .kind = RPC_BRIEF};

const struct rpc_method method_status = OPERATOR("status", status, RPC_REPEATABLE);
const struct rpc_method method_energy_report =
    OPERATOR("energyReport", energy_report, RPC_REPEATABLE);
const struct rpc_method method_events = OPERATOR("events", events_page, RPC_MAY_WAKE);
const struct rpc_method method_why_awake = OPERATOR("whyAwake", why, RPC_REPEATABLE);
const struct rpc_method method_plan = OPERATOR("plan", plan, RPC_REPEATABLE);
const struct rpc_method method_get_settings = OPERATOR("getSettings", settings, RPC_REPEATABLE);
const struct rpc_method method_set_settings = OPERATOR("setSettings", settings, RPC_REPEATABLE);
const struct rpc_method method_fsck = ABOUT_PATH("fsck", fsck_page, RPC_REPEATABLE);
const struct rpc_method method_fsck_waking = ABOUT_PATH("fsck", fsck_page, RPC_MAY_WAKE);
const struct rpc_method method_hypergraph = OPERATOR("hypergraph", hypergraph_page, RPC_REPEATABLE);
const struct rpc_method method_get_policy = ABOUT_PATH("getPolicy", policy, RPC_REPEATABLE);
const struct rpc_method method_set_policy = ABOUT_PATH("setPolicy", policy, RPC_REPEATABLE);
const struct rpc_method method_explain = ABOUT_PATH("explain", explanation, RPC_REPEATABLE);
const struct rpc_method method_warm = ABOUT_PATH("warm", warm_reply, RPC_REPEATABLE);
const struct rpc_method method_check_warmth =
    ABOUT_PATH("checkWarmth", warmth_page, RPC_REPEATABLE);
const struct rpc_method method_list_imports = ABOUT_PATH("listImports", imports, RPC_REPEATABLE);
const struct rpc_method method_import_reads = OPERATOR("importReads", import_receipt, RPC_ONCE);
const struct rpc_method method_pin_nodes = OPERATOR("pinNodes", pin_reply, RPC_REPEATABLE);
const struct rpc_method method_test_node = OPERATOR("testNode", outcome, RPC_REPEATABLE);
const struct rpc_method method_pause_energy = OPERATOR("pauseEnergy", outcome, RPC_REPEATABLE);
const struct rpc_method method_set_duty = OPERATOR("setDuty", outcome, RPC_ONCE);
const struct rpc_method method_backup = OPERATOR("backup", backup, RPC_MAY_WAKE);
const struct rpc_method method_key_status = OPERATOR("keyStatus", key_status, RPC_REPEATABLE);
const struct rpc_method method_rotate_key = OPERATOR("rotateKey", key_status, RPC_ONCE);
const struct rpc_method method_retire_keys = OPERATOR("retireKeys", key_status, RPC_ONCE);
const struct rpc_method method_accept_restore = OPERATOR("acceptRestore", outcome, RPC_ONCE);
const struct rpc_method method_release_trash = OPERATOR("releaseTrash", outcome, RPC_ONCE);
const struct rpc_method method_create_token = OPERATOR("createToken", new_token, RPC_ONCE);
const struct rpc_method method_list_tokens = OPERATOR("listTokens", tokens, RPC_REPEATABLE);
const struct rpc_method method_revoke_token = OPERATOR("revokeToken", outcome, RPC_ONCE);
