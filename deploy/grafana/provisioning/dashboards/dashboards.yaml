apiVersion: 1
providers:
  - name: dryer-scada
    folder: Dryers
    type: file
    options: { path: /etc/grafana/dashboards }
