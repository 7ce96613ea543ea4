# Example alerts. Each `runbook` is a section of Torpor's manual. The limits suit the default
# settings. After a change, run: promtool test rules alerts_test.yml
groups:
  - name: torpor
    rules:
      - alert: TorporDown
        expr: up{job="torpor"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "The NameNode at {{ $labels.instance }} cannot be scraped."
          runbook: docs/monitoring.md#torpordown

      - alert: TorporReadOnly
        expr: torpor_read_only == 1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "The NameNode accepts no changes."
          runbook: docs/monitoring.md#torporreadonly

      - alert: TorporBlocksMissing
        expr: torpor_blocks_missing > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "Blocks with no live copy: {{ $value }}."
          runbook: docs/monitoring.md#torporblocksmissing

      - alert: TorporBlocksUnderReplicated
        expr: >-
          torpor_blocks_under_replicated > 0
          and delta(torpor_blocks_under_replicated[30m]) >= 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "Blocks with too few copies, and no repair in sight: {{ $value }}."
          runbook: docs/monitoring.md#torporblocksunderreplicated

      - alert: TorporNodeDead
        expr: torpor_node_state{state="dead"} == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.node }} is dead."
          runbook: docs/monitoring.md#torpornodedead

      - alert: TorporDiskFailed
        expr: >-
          torpor_disk_usable == 0
          unless on (job, instance, node) torpor_node_state{state="dead"} == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.path }} on {{ $labels.node }} cannot be used."
          runbook: docs/monitoring.md#torpordiskfailed

      - alert: TorporSpaceLow
        expr: >-
          sum by (job, instance) (torpor_disk_free_bytes)
          / sum by (job, instance) (
            torpor_disk_free_bytes + torpor_disk_used_bytes unless torpor_disk_usable == 0
          ) < 0.1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "Only {{ $value | humanizePercentage }} of the disks' room is free."
          runbook: docs/monitoring.md#torporspacelow

      - alert: TorporCorruptionFound
        expr: increase(torpor_replicas_corrupt_total[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: "A damaged replica was found in the last hour."
          runbook: docs/monitoring.md#torporcorruptionfound

      - alert: TorporBackupOld
        expr: >-
          time() - (torpor_last_backup_timestamp_seconds or torpor_start_time_seconds) > 3 * 3600
          and torpor_changed_since_backup == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The metadata has changed, and has had no backup for over 3 hours."
          runbook: docs/monitoring.md#torporbackupold

      - alert: TorporScrubOverdue
        expr: torpor_scrub_age_seconds > 45 * 86400
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "Some replicas have gone unverified for over 45 days."
          runbook: docs/monitoring.md#torporscruboverdue

      - alert: TorporBacklogStuck
        expr: >-
          min_over_time(torpor_backlog_bytes[1d]) > 0
          and increase(torpor_copied_bytes_total[1d]) == 0
        for: 1d
        labels: {severity: warning}
        annotations:
          summary: "Copies are misplaced, and none has been moved for over a day."
          runbook: docs/monitoring.md#torporbacklogstuck

      - alert: TorporDriverFailing
        expr: torpor_node_driver_failing == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The power driver of {{ $labels.node }} has trouble."
          runbook: docs/monitoring.md#torpordriverfailing

      - alert: TorporWearBudgetSpent
        expr: >-
          torpor_node_recent_sleeps >= on (job, instance) group_left torpor_sleep_budget
          or (torpor_drive_wear > 0 and torpor_drive_wear >= torpor_drive_wear_budget)
        for: 1h
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.node }} or one of its drives may not rest again for now."
          runbook: docs/monitoring.md#torporwearbudgetspent

      - alert: TorporSavingNothing
        expr: >-
          sum by (job, instance) (increase(torpor_energy_joules_total[1d]))
          / sum by (job, instance) (increase(torpor_always_on_energy_joules_total[1d])) > 0.98
          and on (job, instance) torpor_energy_saving_enabled == 1
        for: 6h
        labels: {severity: info}
        annotations:
          summary: "Under 2% was saved in the last day, against a model of always-on."
          runbook: docs/monitoring.md#torporsavingnothing

      - alert: TorporWarnings
        expr: torpor_warnings > 0
        for: 1h
        labels: {severity: info}
        annotations:
          summary: "Warnings in torpor status: {{ $value }}."
          runbook: docs/monitoring.md#torporwarnings
