# Grafana fills in the variables from its own environment.
apiVersion: 1
datasources:
  - name: dryer-scada
    uid: dryer-scada
    type: influxdb
    access: proxy
    url: $INFLUXDB_URL
    user: grafana
    jsonData: { dbName: dryer, timeInterval: 10s }
    secureJsonData: { password: $INFLUXDB_GRAFANA_PASSWORD }
