# promtool test rules deploy/prometheus/alerts_test.yml
#
# Each test looks once when the alert must be quiet, and once when it must fire.

rule_files: [alerts.yml]

tests:
  - name: a restart is no outage
    interval: 1m
    input_series:
      - series: 'up{job="snstream", instance="a"}'
        values: 1 0 1 0x5
    alert_rule_test:
      - {alertname: SnstreamDown, eval_time: 2m}
      - alertname: SnstreamDown
        eval_time: 6m
        exp_alerts:
          - exp_labels: {job: snstream, instance: a, severity: critical}
            exp_annotations:
              summary: snstream does not answer Prometheus.

  - name: no target at all
    interval: 1m
    input_series:
      - series: 'up{job="other"}'
        values: 1x5
    alert_rule_test:
      - {alertname: SnstreamDown, eval_time: 1m}
      - alertname: SnstreamDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: {job: snstream, severity: critical}
            exp_annotations:
              summary: snstream does not answer Prometheus.

  - name: catching up for a while is fine
    interval: 1m
    input_series:
      - series: 'snstream_ready{job="snstream", instance="a"}'
        values: 0x3 1 0x10
    alert_rule_test:
      - {alertname: SnstreamNotReady, eval_time: 6m}
      - alertname: SnstreamNotReady
        eval_time: 12m
        exp_alerts:
          - exp_labels: {job: snstream, instance: a, severity: critical}
            exp_annotations:
              summary: snstream is not reading observations. /readyz says why.

  - name: one idle instance is fine
    interval: 1m
    input_series:
      - series: 'snstream_observations_total{job="snstream", instance="a"}'
        values: 0+10x40 400x40
      - series: 'snstream_observations_total{job="snstream", instance="b"}'
        values: 0x80
      - series: 'snstream_series{job="snstream", instance="a"}'
        values: 3x80
    alert_rule_test:
      - {alertname: SnstreamNoInput, eval_time: 40m}
      - alertname: SnstreamNoInput
        eval_time: 75m
        exp_alerts:
          - exp_labels: {job: snstream, severity: warning}
            exp_annotations:
              summary: No observation has come for half an hour. Check the senders and --subjects.

  - name: the worst partition counts
    interval: 1m
    input_series:
      - series: 'snstream_partition_lag_seconds{job="snstream", instance="a", partition="0"}'
        values: 1x20
      - series: 'snstream_partition_lag_seconds{job="snstream", instance="a", partition="1"}'
        values: 1x9 120x10
    alert_rule_test:
      - {alertname: SnstreamBehind, eval_time: 9m}
      - alertname: SnstreamBehind
        eval_time: 18m
        exp_alerts:
          - exp_labels: {job: snstream, instance: a, severity: warning}
            exp_annotations:
              summary: Alarms are 2m 0s late. Add processors or instances.

  - name: what a rule drops is no loss
    interval: 1m
    input_series:
      - series: 'snstream_dropped_total{job="snstream", instance="a", reason="rule"}'
        values: 0+100x20
      - series: 'snstream_dropped_total{job="snstream", instance="a", reason="series_limit"}'
        values: 0x10 5x10
    alert_rule_test:
      - {alertname: SnstreamLosingInput, eval_time: 10m}
      - alertname: SnstreamLosingInput
        eval_time: 13m
        exp_alerts:
          - exp_labels: {job: snstream, instance: a, reason: series_limit, severity: warning}
            exp_annotations:
              summary: Sound observations are being dropped (series_limit). The log says what to do.

  - name: a few bad lines are fine
    interval: 1m
    input_series:
      - series: 'snstream_observations_total{job="snstream", instance="a"}'
        values: 0+1000x70
      - series: 'snstream_dropped_total{job="snstream", instance="a", reason="malformed"}'
        values: 0+1x30 80+50x39
    alert_rule_test:
      - {alertname: SnstreamBadInput, eval_time: 30m}
      - alertname: SnstreamBadInput
        eval_time: 60m
        exp_alerts:
          - exp_labels: {job: snstream, severity: warning}
            exp_annotations:
              summary: Over 1% of the input cannot be read. The log gives the subject and the cause.

  - name: one failed checkpoint is fine
    interval: 1m
    input_series:
      - series: 'snstream_checkpoint_errors_total{job="snstream", instance="a"}'
        values: 0 1x19 2+1x20
    alert_rule_test:
      - {alertname: SnstreamCheckpointsFailing, eval_time: 12m}
      - alertname: SnstreamCheckpointsFailing
        eval_time: 35m
        exp_alerts:
          - exp_labels: {job: snstream, instance: a, severity: warning}
            exp_annotations:
              summary: Checkpoints keep failing, so a restart would be slow or lose baselines.

  - name: one retry is fine
    interval: 1m
    input_series:
      - series: 'snstream_sink_errors_total{job="snstream", instance="a", sink="alertmanager-2"}'
        values: 0 1x19 2+2x20
    alert_rule_test:
      - {alertname: SnstreamSinkFailing, eval_time: 12m}
      - alertname: SnstreamSinkFailing
        eval_time: 35m
        exp_alerts:
          - exp_labels: {job: snstream, instance: a, sink: alertmanager-2, severity: warning}
            exp_annotations:
              summary: Delivery to alertmanager-2 keeps failing. The log gives the cause.

  - name: a backlog that another instance works off is fine
    interval: 1m
    input_series:
      - series: 'snstream_sink_pending{job="snstream", instance="a", sink="webhook-1"}'
        values: 9x50
      - series: 'snstream_sink_delivered_total{job="snstream", instance="a", sink="webhook-1"}'
        values: 0x50
      - series: 'snstream_sink_delivered_total{job="snstream", instance="b", sink="webhook-1"}'
        values: 0+5x20 100x29
    alert_rule_test:
      - {alertname: SnstreamSinkStuck, eval_time: 20m}
      - alertname: SnstreamSinkStuck
        eval_time: 40m
        exp_alerts:
          - exp_labels: {job: snstream, sink: webhook-1, severity: critical}
            exp_annotations:
              summary: Alarms are waiting for webhook-1, and none gets through.

  - name: one lost alarm is too many
    interval: 1m
    input_series:
      - series: 'snstream_sink_dropped_total{job="snstream", instance="a", sink="webhook-1", reason="refused"}'
        values: 0x10 1x10
    alert_rule_test:
      - {alertname: SnstreamAlarmsLost, eval_time: 10m}
      - alertname: SnstreamAlarmsLost
        eval_time: 12m
        exp_alerts:
          - exp_labels: {job: snstream, instance: a, sink: webhook-1, reason: refused, severity: critical}
            exp_annotations:
              summary: Alarms for webhook-1 were given up (refused). The log names their series.
