# docs/grafana.md describes the variables.
apiVersion: 1

datasources:
  - name: Farpulse
    uid: farpulse-influxdb
    type: influxdb
    access: proxy
    url: $FARPULSE_INFLUX_URL
    jsonData:
      version: InfluxQL
      dbName: $FARPULSE_INFLUX_DATABASE
      httpMode: GET
      # A shorter step would sometimes miss the reading of its second, and show a gap.
      timeInterval: 2s
      httpHeaderName1: Authorization
    secureJsonData:
      httpHeaderValue1: Token $FARPULSE_INFLUX_READ_TOKEN
