# For `promtool test rules`. In each case the instance "bad" should fire and the others should not.
rule_files: [alerts.yml]
evaluation_interval: 5m

tests:
  - name: the NameNode
    interval: 5m
    input_series:
      - {series: 'up{job="torpor", instance="bad"}', values: 0x15}
      - {series: 'up{job="torpor", instance="restarted"}', values: 1x13 0 1}
      - {series: 'up{job="other", instance="foreign"}', values: 0x15}
      - {series: 'torpor_read_only{instance="bad"}', values: 1x15}
      - {series: 'torpor_read_only{instance="good"}', values: 0x15}
      - {series: 'torpor_warnings{instance="bad"}', values: 2x15}
      - {series: 'torpor_warnings{instance="new"}', values: 0x10 1x4}
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 70m
        exp_samples:
          - {labels: '{alertname="TorporDown", instance="bad"}', value: 1}
          - {labels: '{alertname="TorporReadOnly", instance="bad"}', value: 1}
          - {labels: '{alertname="TorporWarnings", instance="bad"}', value: 1}

  - name: blocks
    interval: 5m
    input_series:
      - {series: 'torpor_blocks_missing{instance="bad"}', values: 3x15}
      - {series: 'torpor_blocks_missing{instance="good"}', values: 0x15}
      - {series: 'torpor_blocks_under_replicated{instance="bad"}', values: 40x15}
      - {series: 'torpor_blocks_under_replicated{instance="repairing"}', values: 900-50x15}
      - {series: 'torpor_replicas_corrupt_total{instance="bad"}', values: 0x10 1x4}
      - {series: 'torpor_replicas_corrupt_total{instance="restarted"}', values: 4x10 0x4}
      - {series: 'torpor_scrub_age_seconds{instance="bad"}', values: 4000000+300x15}
      - {series: 'torpor_scrub_age_seconds{instance="just due"}', values: 2600000+300x15}
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 70m
        exp_samples:
          - {labels: '{alertname="TorporBlocksMissing", instance="bad"}', value: 1}
          - {labels: '{alertname="TorporBlocksUnderReplicated", instance="bad"}', value: 1}
          - {labels: '{alertname="TorporCorruptionFound", instance="bad"}', value: 1}
          - {labels: '{alertname="TorporScrubOverdue", instance="bad"}', value: 1}

  - name: asleep is not dead, and a dead node's disks have no alert of their own
    interval: 5m
    input_series:
      - {series: 'torpor_node_state{node="dn1", state="dead"}', values: 1x15}
      - {series: 'torpor_node_state{node="dn2", state="dead"}', values: 0x15}
      - {series: 'torpor_node_state{node="dn2", state="asleep"}', values: 1x15}
      - {series: 'torpor_disk_usable{node="dn1", path="/a"}', values: 0x15}
      - {series: 'torpor_disk_usable{node="dn2", path="/a"}', values: 1x15}
      - {series: 'torpor_disk_usable{node="dn2", path="/b"}', values: 0x15}
      - {series: 'torpor_node_driver_failing{node="dn2"}', values: 0x15}
      - {series: 'torpor_node_driver_failing{node="dn3"}', values: 1x15}
    promql_expr_test:
      - expr: count by (alertname, node) (ALERTS{alertstate="firing"})
        eval_time: 70m
        exp_samples:
          - {labels: '{alertname="TorporNodeDead", node="dn1"}', value: 1}
          - {labels: '{alertname="TorporDiskFailed", node="dn2"}', value: 1}
          - {labels: '{alertname="TorporDriverFailing", node="dn3"}', value: 1}
    alert_rule_test:
      - alertname: TorporDiskFailed
        eval_time: 70m
        exp_alerts:
          - exp_labels: {severity: warning, node: dn2, path: /b}
            exp_annotations:
              summary: /b on dn2 cannot be used.
              runbook: docs/monitoring.md#torpordiskfailed

  - name: a full source zone is not a full cluster, and a dead node's data takes no room
    interval: 5m
    input_series:
      - {series: 'torpor_disk_used_bytes{instance="bad", node="dn1"}', values: 95x15}
      - {series: 'torpor_disk_free_bytes{instance="bad", node="dn1"}', values: 5x15}
      - {series: 'torpor_disk_used_bytes{instance="zoned", node="dn1"}', values: 95x15}
      - {series: 'torpor_disk_free_bytes{instance="zoned", node="dn1"}', values: 5x15}
      - {series: 'torpor_disk_used_bytes{instance="zoned", node="dn2"}', values: 20x15}
      - {series: 'torpor_disk_free_bytes{instance="zoned", node="dn2"}', values: 80x15}
      - {series: 'torpor_disk_used_bytes{instance="zoned", node="dead"}', values: 900x15}
      - {series: 'torpor_disk_free_bytes{instance="zoned", node="dead"}', values: 0x15}
      - {series: 'torpor_disk_usable{instance="zoned", node="dead"}', values: 0x15}
      - {series: 'torpor_node_state{instance="zoned", node="dead", state="dead"}', values: 1x15}
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 70m
        exp_samples:
          - {labels: '{alertname="TorporNodeDead", instance="zoned"}', value: 1}
          - {labels: '{alertname="TorporSpaceLow", instance="bad"}', value: 1}

  - name: wear, where a drive's budget of 0 only forbids rests
    interval: 5m
    input_series:
      - {series: 'torpor_sleep_budget{instance="a"}', values: 6x15}
      - {series: 'torpor_node_recent_sleeps{instance="a", node="dn1"}', values: 6x15}
      - {series: 'torpor_node_recent_sleeps{instance="a", node="dn2"}', values: 5x15}
      - {series: 'torpor_node_recent_sleeps{instance="unlimited", node="dn3"}', values: 50x15}
      - {series: 'torpor_drive_wear{node="dn4", kind="park"}', values: 9x15}
      - {series: 'torpor_drive_wear_budget{node="dn4", kind="park"}', values: 9x15}
      - {series: 'torpor_drive_wear{node="dn5", kind="park"}', values: 0x15}
      - {series: 'torpor_drive_wear_budget{node="dn5", kind="park"}', values: 0x15}
    promql_expr_test:
      - expr: count by (alertname, node) (ALERTS{alertstate="firing"})
        eval_time: 70m
        exp_samples:
          - {labels: '{alertname="TorporWearBudgetSpent", node="dn1"}', value: 1}
          - {labels: '{alertname="TorporWearBudgetSpent", node="dn4"}', value: 1}

  - name: backups, also when there has been none since the start
    interval: 5m
    input_series:
      - {series: 'torpor_start_time_seconds{instance="bad"}', values: 0x48}
      - {series: 'torpor_changed_since_backup{instance="bad"}', values: 1x48}
      - {series: 'torpor_start_time_seconds{instance="hourly"}', values: 0x48}
      - {series: 'torpor_last_backup_timestamp_seconds{instance="hourly"}', values: 0+290x48}
      - {series: 'torpor_changed_since_backup{instance="hourly"}', values: 1x48}
      - {series: 'torpor_last_backup_timestamp_seconds{instance="idle"}', values: 0x48}
      - {series: 'torpor_changed_since_backup{instance="idle"}', values: 0x48}
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 4h
        exp_samples:
          - {labels: '{alertname="TorporBackupOld", instance="bad"}', value: 1}

  - name: what takes a day to show
    interval: 5m
    input_series:
      - {series: 'torpor_backlog_bytes{instance="bad"}', values: 500x300}
      - {series: 'torpor_copied_bytes_total{instance="bad"}', values: 7x300}
      - {series: 'torpor_backlog_bytes{instance="busy"}', values: 500x300}
      - {series: 'torpor_copied_bytes_total{instance="busy"}', values: 0+9x300}
      - {series: 'torpor_energy_saving_enabled{instance="bad"}', values: 1x300}
      - {series: 'torpor_energy_joules_total{instance="bad", source="measured"}', values: 0+60x300}
      - {series: 'torpor_energy_joules_total{instance="bad", source="modelled"}', values: 0+40x300}
      - {series: 'torpor_always_on_energy_joules_total{instance="bad"}', values: 0+100x300}
      - {series: 'torpor_energy_saving_enabled{instance="good"}', values: 1x300}
      - {series: 'torpor_energy_joules_total{instance="good"}', values: 0+40x300}
      - {series: 'torpor_always_on_energy_joules_total{instance="good"}', values: 0+100x300}
      - {series: 'torpor_energy_saving_enabled{instance="off"}', values: 0x300}
      - {series: 'torpor_energy_joules_total{instance="off"}', values: 0+100x300}
      - {series: 'torpor_always_on_energy_joules_total{instance="off"}', values: 0+100x300}
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 25h
        exp_samples:
          - {labels: '{alertname="TorporBacklogStuck", instance="bad"}', value: 1}
          - {labels: '{alertname="TorporSavingNothing", instance="bad"}', value: 1}
