# promtool test rules deploy/alerts.test.yml
rule_files: [alerts.yml]
tests:
  - interval: 1m
    input_series:
      - { series: 'linchpin_schedule_failures_in_a_row{schedule="nightly"}', values: 0x30 1x90 }
      - { series: 'linchpin_schedule_due_timestamp_seconds{schedule="nightly"}', values: 0x120 }
      - { series: 'linchpin_schedule_due_timestamp_seconds{schedule="resting"}', values: 0x120 }
      - { series: 'linchpin_schedule_paused{schedule="resting"}', values: 1x120 }
    alert_rule_test:
      - { eval_time: 10m, alertname: LinchpinScheduleFailed, exp_alerts: [] }
      - { eval_time: 10m, alertname: LinchpinScheduleLate, exp_alerts: [] }
      - eval_time: 90m
        alertname: LinchpinScheduleFailed
        exp_alerts:
          - exp_labels: { schedule: nightly }
            exp_annotations: { summary: The last job of nightly failed }
      - eval_time: 90m
        alertname: LinchpinScheduleLate
        exp_alerts:
          - exp_labels: { schedule: nightly }
            exp_annotations: { summary: nightly has been due for over an hour }
