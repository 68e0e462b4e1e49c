# snstream beside a NATS server:
#
#   docker compose -f deploy/compose.yaml up --build
#
# Nothing here asks for a password, so ports are published on loopback alone.

services:
  nats:
    image: nats:2
    command: [--jetstream, --store_dir, /data]
    ports: ["127.0.0.1:4222:4222"]
    volumes: ["nats:/data"]
    restart: unless-stopped

  snstream:
    build: ..
    # A fixed name gets the partitions back at once after a restart.
    hostname: snstream
    environment:
      SNSTREAM_NATS_URL: nats://nats:4222
      SNSTREAM_DELIVERY: durable
      SNSTREAM_EXTERNAL_URL: http://127.0.0.1:8480
    ports: ["127.0.0.1:8480:8480"]
    depends_on: [nats]
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 30s
    restart: unless-stopped

volumes:
  nats:
