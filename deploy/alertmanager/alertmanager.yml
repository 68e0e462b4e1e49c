route:
  receiver: people
  # One notification for a metric, however many hosts or pods shift together.
  group_by: [alertname, name]

inhibit_rules:
  # While a series is silent, its last shift is old news.
  - source_matchers: ['alertname="SeriesSilent"']
    target_matchers: ['alertname="SeriesShifted"']
    equal: [subject, series]

receivers:
  # Add slack_configs, pagerduty_configs or the like. Until then, alerts show only on Alertmanager's page.
  - name: people
