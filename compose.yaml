# The production cloud. First run `sunward cloud secrets --host NAME`; see docs/guides/production.md.

x-sunward: &sunward
  build: .
  image: sunward:0.1.0
  restart: unless-stopped
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:
    SUNWARD_CONFIG: /etc/sunward/cloud.toml
    SUNWARD_HOST: ${SUNWARD_HOST:?run sunward cloud secrets}
    BROKER_PASSWORD: ${BROKER_PASSWORD:?run sunward cloud secrets}
    INFLUX_TOKEN: ${INFLUX_TOKEN:?run sunward cloud secrets}
    POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run sunward cloud secrets}
  secrets: [server.crt, server.key, authority.crt]
  volumes:
    - ./deploy/cloud.toml:/etc/sunward/cloud.toml:ro
    - sunward:/var/lib/sunward
    - broker-users:/var/lib/sunward-broker
  depends_on:
    postgres: {condition: service_healthy}
    influxdb: {condition: service_healthy}
    mosquitto: {condition: service_healthy}
  healthcheck:
    test:
      - CMD
      - python
      - -c
      - >-
        import ssl, urllib.request as web;
        web.urlopen("https://localhost:8443/readyz",
        context=ssl.create_default_context(cafile="/run/secrets/authority.crt"))
    interval: 15s
    timeout: 10s
    start_period: 60s

services:
  sunward:
    <<: *sunward
    command: sunward cloud run --role web --role upkeep
    ports: ["8443:8443"]

  ingest:
    <<: *sunward
    command: sunward cloud run --role ingest
    deploy: {replicas: 2}

  checkups:
    <<: *sunward
    command: sunward cloud run --role checkups

  plants:
    <<: *sunward
    command: sunward cloud simulate
    profiles: [simulated]
    healthcheck: {disable: true}

  mosquitto:
    image: eclipse-mosquitto:2.0.22
    restart: unless-stopped
    user: "1883:1883"
    entrypoint: [sh, /mosquitto/config/run.sh]
    command: [/mosquitto/config/mosquitto.conf, /var/lib/sunward-broker/users, /mosquitto/data/users]
    ports: ["8883:8883"]
    ulimits: {nofile: 65536}
    secrets: [server.crt, server.key]
    volumes:
      - ./deploy/mosquitto:/mosquitto/config:ro
      - mosquitto:/mosquitto/data
      - broker-users:/var/lib/sunward-broker:ro
    healthcheck:
      test: [CMD, nc, -z, 127.0.0.1, "1883"]
      interval: 15s

  influxdb:
    image: influxdb:2.9.1
    restart: unless-stopped
    entrypoint: [sh, /run.sh, /var/lib/influxdb2/engine/wal, /entrypoint.sh]
    command: [influxd]
    environment:
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      DOCKER_INFLUXDB_INIT_PASSWORD: ${INFLUX_PASSWORD:?run sunward cloud secrets}
      DOCKER_INFLUXDB_INIT_ADMIN_TOKEN: ${INFLUX_TOKEN:?run sunward cloud secrets}
      DOCKER_INFLUXDB_INIT_ORG: sunward
      DOCKER_INFLUXDB_INIT_BUCKET: sunward
      INFLUX_READER_PASSWORD: ${INFLUX_READER_PASSWORD:?run sunward cloud secrets}
      INFLUXD_REPORTING_DISABLED: "true"
    volumes:
      - ./deploy/influxdb/run.sh:/run.sh:ro
      - ./deploy/influxdb/reader.sh:/docker-entrypoint-initdb.d/reader.sh:ro
      - influxdb:/var/lib/influxdb2
      - influxdb-config:/etc/influxdb2
    healthcheck:
      test: [CMD, influx, ping, --host, "http://127.0.0.1:8086"]
      interval: 10s
      start_period: 60s

  postgres:
    image: postgres:17.6
    restart: unless-stopped
    command: postgres -c max_connections=300
    environment:
      POSTGRES_USER: sunward
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run sunward cloud secrets}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, sunward]
      interval: 10s
      start_period: 30s

  # It can read every site, so it is for admins alone, and only from this computer.
  grafana:
    image: grafana/grafana:13.3.1
    restart: unless-stopped
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?run sunward cloud secrets}
      GF_AUTH_ANONYMOUS_ENABLED: "false"
      GF_USERS_ALLOW_SIGN_UP: "false"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      INFLUX_TOKEN: grafana:${INFLUX_READER_PASSWORD:?run sunward cloud secrets}
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./dashboards/provisioning:/etc/grafana/provisioning:ro
      - ./dashboards/json:/var/lib/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    depends_on:
      influxdb: {condition: service_healthy}
    healthcheck:
      test: [CMD, wget, -q, --spider, "http://127.0.0.1:3000/api/health"]
      interval: 15s
      start_period: 60s

secrets:
  server.crt: {file: ./secrets/server.crt}
  server.key: {file: ./secrets/server.key}
  authority.crt: {file: ./secrets/authority.crt}

volumes:
  sunward:
  broker-users:
  mosquitto:
  influxdb:
  influxdb-config:
  postgres:
  grafana:
