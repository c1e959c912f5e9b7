# A Zenoh router, the daemon and the simulator, on a generated city.
#
#   docker compose --file docker/compose.yaml up --build

x-dtapp: &dtapp
  # Each service builds the image for itself, from the same cached layers.
  build:
    context: ..
    dockerfile: docker/Dockerfile
  init: true

services:
  router:
    image: ${ROUTER_IMAGE:-eclipse/zenoh:latest}
    init: true
    # Whoever reaches the router can steer the fleet, so only this machine may.
    ports: ["127.0.0.1:7447:7447"]

  city:
    <<: *dtapp
    command: [generate, city, --out=city, --missions=30, --horizon=60]
    volumes: ["data:/data"]
    healthcheck: { disable: true }

  daemon:
    <<: *dtapp
    environment:
      DTAPP_CONNECT: tcp/router:7447
      DTAPP_MAP: city.3dmap
    volumes: ["data:/data:ro", "state:/var/lib/dtapp"]
    restart: unless-stopped
    depends_on:
      router: { condition: service_started }
      city: { condition: service_completed_successfully }

  simulator:
    <<: *dtapp
    command: [sim, --scenario=city.3dscen, --speed=5]
    environment:
      DTAPP_CONNECT: tcp/router:7447
    volumes: ["data:/data:ro"]
    healthcheck: { disable: true }
    depends_on:
      daemon: { condition: service_healthy }

volumes:
  data:
  state:
