apiVersion: 1

providers:
  - name: Farpulse
    folder: Farpulse
    type: file
    options:
      path: $FARPULSE_GRAFANA_DASHBOARDS
