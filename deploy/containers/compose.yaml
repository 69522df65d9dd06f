# The cloud, InfluxDB and Grafana. Not yet run: docs/install.md says what was checked, and what goes in .env.
name: farpulse

x-service: &service
  restart: unless-stopped
  security_opt: [no-new-privileges:true]
  logging:
    driver: local

services:
  cloud:
    <<: *service
    build:
      context: ../..
      dockerfile: deploy/containers/cloud.Containerfile
    read_only: true
    cap_drop: [ALL]
    tmpfs: [/tmp]
    volumes: [cloud:/data]
    ports: ["8443:8443", "8883:8883"]
    environment:
      FARPULSE_CLOUD_PUBLIC_URL: https://${PUBLIC_HOST:?set it in .env}:8443
      FARPULSE_CLOUD_PUBLIC_MQTT: tls://${PUBLIC_HOST:?set it in .env}:8883
      # Plain text is for InfluxDB, within this stack's network. Both listeners keep TLS.
      FARPULSE_CLOUD_ALLOW_PLAIN_TEXT: "true"
      FARPULSE_CLOUD_TLS: "true"
      FARPULSE_CLOUD_INFLUX_URL: http://influxdb:8086
      FARPULSE_CLOUD_INFLUX_BUCKET: farpulse
      FARPULSE_INFLUX_TOKEN: farpulse:${INFLUX_WRITE_PASSWORD:?set it in .env}
    depends_on:
      influxdb:
        condition: service_healthy

  influxdb:
    <<: *service
    image: influxdb:1.8.10
    volumes: [influxdb:/var/lib/influxdb]
    environment:
      INFLUXDB_REPORTING_DISABLED: "true"
      INFLUXDB_HTTP_AUTH_ENABLED: "true"
      INFLUXDB_HTTP_LOG_ENABLED: "false"
      INFLUXDB_DATA_QUERY_LOG_ENABLED: "false"
      # These take effect at the first start alone.
      INFLUXDB_DB: farpulse
      INFLUXDB_ADMIN_USER: admin
      INFLUXDB_ADMIN_PASSWORD: ${INFLUX_ADMIN_PASSWORD:?set it in .env}
      INFLUXDB_USER: farpulse
      INFLUXDB_USER_PASSWORD: ${INFLUX_WRITE_PASSWORD:?set it in .env}
      INFLUXDB_READ_USER: grafana
      INFLUXDB_READ_USER_PASSWORD: ${INFLUX_READ_PASSWORD:?set it in .env}
    healthcheck:
      # By name, since it listens on loopback while it makes the users.
      test: [CMD, curl, --fail, --silent, "http://influxdb:8086/ping"]
      interval: 10s
      start_period: 2m

  grafana:
    <<: *service
    image: grafana/grafana:13.2.3
    cap_drop: [ALL]
    # It shows every person's readings, over plain HTTP.
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - grafana:/var/lib/grafana
      - ../../dashboards/grafana/provisioning:/etc/grafana/provisioning:ro
      - ../../dashboards/grafana/dashboards:/etc/grafana/dashboards:ro
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it in .env}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      FARPULSE_GRAFANA_DASHBOARDS: /etc/grafana/dashboards
      FARPULSE_INFLUX_URL: http://influxdb:8086
      FARPULSE_INFLUX_DATABASE: farpulse
      FARPULSE_INFLUX_READ_TOKEN: grafana:${INFLUX_READ_PASSWORD:?set it in .env}
    depends_on: [influxdb]

volumes:
  cloud:
  influxdb:
  grafana:
