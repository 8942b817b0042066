# Not run: no Docker engine was at hand.
#   DATA=/srv/workspaces docker compose -f deploy/compose.yaml up --scale segment=8
x-linedet: &linedet
  build: {context: .., dockerfile: deploy/Dockerfile}
  image: ocrd_linedet
  restart: unless-stopped
  depends_on: [queue, database]
  # Every container must see the workspaces, and their METS servers' sockets, at the same path.
  volumes: ["${DATA:?set DATA to the folder of the workspaces}:/data", "sockets:/sockets"]
  environment: {OMP_NUM_THREADS: "1", OCRD_METS_CACHING: "true", OCRD_NETWORK_SOCKETS_ROOT_DIR: /sockets}

services:
  queue:
    image: rabbitmq:3.12
    environment: {RABBITMQ_DEFAULT_USER: ocrd, RABBITMQ_DEFAULT_PASS: ocrd}
  database:
    image: mongo:7
  server:
    <<: *linedet
    command: ocrd network processing-server /processing-server.yaml --address 0.0.0.0:8000
    configs: [processing-server.yaml]
    ports: ["127.0.0.1:8000:8000"]
  segment:
    <<: *linedet
    command: ocrd-linedet-segment worker --queue amqp://ocrd:ocrd@queue:5672 --database mongodb://database:27017

volumes:
  sockets:

configs:
  processing-server.yaml:
    content: |
      internal_callback_url: http://server:8000
      process_queue: {address: queue, port: 5672, skip_deployment: true, credentials: {username: ocrd, password: ocrd}}
      database: {address: database, port: 27017, skip_deployment: true}
