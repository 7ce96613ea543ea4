/* The methods of proto/operator.proto and operator_energy.proto, which operator.c lists. */
#pragma once

#include "namenode/serve/call.h"
#include "proto/operator_energy.pb-c.h"

int operator_status(struct call *call, struct error *err);
int operator_energy_report(struct call *call, struct error *err);
int operator_events(struct call *call, struct error *err);
int operator_why_awake(struct call *call, struct error *err);
int operator_plan(struct call *call, struct error *err);
int operator_get_settings(struct call *call, struct error *err);
int operator_set_settings(struct call *call, struct error *err);
int operator_fsck(struct call *call, struct error *err);
int operator_hypergraph(struct call *call, struct error *err);
int operator_get_policy(struct call *call, struct error *err);
int operator_set_policy(struct call *call, struct error *err);
int operator_explain(struct call *call, struct error *err);
int operator_warm(struct call *call, struct error *err);
int operator_check_warmth(struct call *call, struct error *err);
int operator_list_imports(struct call *call, struct error *err);
int operator_import_reads(struct call *call, struct error *err);
int operator_pin_nodes(struct call *call, struct error *err);
int operator_test_node(struct call *call, struct error *err);
int operator_pause_energy(struct call *call, struct error *err);
int operator_set_duty(struct call *call, struct error *err);
int operator_backup(struct call *call, struct error *err);
int operator_accept_restore(struct call *call, struct error *err);
int operator_release_trash(struct call *call, struct error *err);
int operator_create_token(struct call *call, struct error *err);
int operator_list_tokens(struct call *call, struct error *err);
int operator_revoke_token(struct call *call, struct error *err);
int operator_key_status(struct call *call, struct error *err);
int operator_rotate_key(struct call *call, struct error *err);
int operator_retire_keys(struct call *call, struct error *err);

Op__Policy *operator_describe_policy(struct call *call, const struct inode *inode);
Op__NodeState operator_node_state(const struct cluster *cluster, uint32_t id);

/* The same, whatever the node's duty. */
Op__NodeState operator_power_state(const struct node *node);

/* It is not yet dead, and has no connection and no excuse for that. */
bool operator_node_is_lost(const struct cluster *cluster, uint32_t id);

/* Static, or NULL unless the disk serves. */
char *operator_disk_mode(const struct cluster *cluster, uint32_t disk);

Op__Event *operator_describe_event(struct call *call, const Stored__Event *event);

/* As awake_reason_text(), but a handover gives what holds back every sleep, if anything does. */
char *operator_awake_reason(struct call *call, enum awake_reason reason);
Op__Power *operator_describe_power(struct call *call);
Op__Load *operator_describe_load(struct call *call);
void operator_describe_node_energy(struct call *call, uint32_t node, Op__Node *report);

/* NULL if the node has none. */
Op__Driver *operator_describe_driver(struct call *call, uint32_t node);

/* NULL if there has been none since the start. */
Op__Backup *operator_describe_backup(struct call *call);

/* Fills in the warnings of a status that has all else. */
void operator_add_warnings(struct call *call, Op__Status *status);

/* Makes an Outcome the reply. `message` is in the call's arena, or static. */
void operator_conclude(struct call *call, const char *message);

/* By enum node_pin, ending with NULL. */
extern const char *const operator_pin_names[];

int operator_find_node(struct call *call, const char *name, uint32_t *node, struct error *err);

/* The nodes that are present, ordered as people count: dn2 before dn10. */
uint32_t *operator_nodes_by_name(struct call *call);
