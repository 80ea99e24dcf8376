# Prometheus rules for the worker's /metrics.
groups:
  - name: linchpin
    rules:
      - alert: LinchpinScheduleFailed
        expr: max by (schedule) (linchpin_schedule_failures_in_a_row) > 0
        annotations:
          summary: The last job of {{ $labels.schedule }} failed
      - alert: LinchpinScheduleLate
        expr: >
          max by (schedule) (time() - linchpin_schedule_due_timestamp_seconds) > 3600
          unless max by (schedule) (linchpin_schedule_paused) == 1
        annotations:
          summary: "{{ $labels.schedule }} has been due for over an hour"
      - alert: LinchpinWorkerMissing
        expr: absent(up{job="linchpin"} == 1)
        for: 15m
        annotations:
          summary: No worker answers, so no schedule fires
