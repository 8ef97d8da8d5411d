#!/bin/sh
# InfluxDB's image runs this at its first start. Grafana's account can only read.
influx v1 auth create --org "$DOCKER_INFLUXDB_INIT_ORG" --read-bucket "$DOCKER_INFLUXDB_INIT_BUCKET_ID" \
  --username grafana --password "$INFLUX_READER_PASSWORD"
