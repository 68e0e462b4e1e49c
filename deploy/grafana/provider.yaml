apiVersion: 1

providers:
  - name: snstream
    type: file
    options:
      path: /etc/grafana/dashboards
