# Alerts on snstream's own health. They expect it to be scraped as job="snstream".

groups:
  - name: snstream
    rules:
      - alert: SnstreamDown
        expr: up{job="snstream"} == 0 or absent(up{job="snstream"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: snstream does not answer Prometheus.

      - alert: SnstreamNotReady
        expr: snstream_ready == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: snstream is not reading observations. /readyz says why.

      - alert: SnstreamNoInput
        expr: sum by (job) (rate(snstream_observations_total[15m])) == 0 and sum by (job) (snstream_series) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: No observation has come for half an hour. Check the senders and --subjects.

      - alert: SnstreamBehind
        expr: max by (job, instance) (snstream_partition_lag_seconds) > 60
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Alarms are {{ $value | humanizeDuration }} late. Add processors or instances.

      - alert: SnstreamLosingInput
        expr: increase(snstream_dropped_total{reason=~"slow_consumer|log_expired|series_limit"}[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: Sound observations are being dropped ({{ $labels.reason }}). The log says what to do.

      - alert: SnstreamBadInput
        expr: |
          sum by (job) (rate(snstream_dropped_total{reason=~"malformed|over_limit|out_of_range"}[10m]))
            > 0.01 * sum by (job) (rate(snstream_observations_total[10m]))
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Over 1% of the input cannot be read. The log gives the subject and the cause.

      - alert: SnstreamCheckpointsFailing
        expr: increase(snstream_checkpoint_errors_total[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Checkpoints keep failing, so a restart would be slow or lose baselines.

      - alert: SnstreamSinkFailing
        expr: increase(snstream_sink_errors_total[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Delivery to {{ $labels.sink }} keeps failing. The log gives the cause.

      - alert: SnstreamSinkStuck
        expr: |
          max by (job, sink) (snstream_sink_pending) > 0
            and sum by (job, sink) (increase(snstream_sink_delivered_total[5m])) == 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: Alarms are waiting for {{ $labels.sink }}, and none gets through.

      - alert: SnstreamAlarmsLost
        expr: increase(snstream_sink_dropped_total[15m]) > 0
        labels: {severity: critical}
        annotations:
          summary: Alarms for {{ $labels.sink }} were given up ({{ $labels.reason }}). The log names their series.
