# Adds Prometheus, Alertmanager and Grafana to compose.yaml:
#
#   docker compose -f deploy/compose.yaml -f deploy/compose.monitoring.yaml up --build

services:
  snstream:
    environment:
      SNSTREAM_ALERTMANAGER_URL: http://alertmanager:9093
      SNSTREAM_ALERTMANAGER_LABELS: severity=warning

  alertmanager:
    image: prom/alertmanager:v0.28.1
    command:
      - --config.file=/etc/alertmanager/alertmanager.yml
      - --storage.path=/alertmanager
      - --web.external-url=http://127.0.0.1:9093
      - --cluster.listen-address=
    ports: ["127.0.0.1:9093:9093"]
    volumes: ["./alertmanager:/etc/alertmanager:ro", "alertmanager:/alertmanager"]
    restart: unless-stopped

  prometheus:
    image: prom/prometheus:v3.5.0
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    restart: unless-stopped

  grafana:
    image: grafana/grafana:12.1.0
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true" # to look, not to change
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/snstream.json
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/datasource.yaml:/etc/grafana/provisioning/datasources/prometheus.yaml:ro
      - ./grafana/provider.yaml:/etc/grafana/provisioning/dashboards/snstream.yaml:ro
      - ./grafana/snstream.json:/etc/grafana/dashboards/snstream.json:ro
      - grafana:/var/lib/grafana
    restart: unless-stopped

volumes:
  alertmanager:
  prometheus:
  grafana:
