# The tests run these commands and settings on loopback. Docker itself has not been run.
#   DATA=/srv/workspaces docker compose -f deploy/compose.yaml up --scale segment=8
#   DATA=/srv/workspaces docker compose -f deploy/compose.yaml --profile gpu up --scale segment=0
x-linedet: &linedet
  build: {context: .., dockerfile: deploy/Dockerfile}
  image: ocrd_linedet
  restart: unless-stopped
  depends_on:
    queue: {condition: service_healthy}
    database: {condition: service_started}
  # Every container must see the workspaces and the jobs' logs at the same paths.
  volumes: ["${DATA:?set DATA to the folder of the workspaces}:/data", "logs:/logs", ".:/deploy:ro"]
  environment: &environment
    OMP_NUM_THREADS: "1"
    OCRD_METS_CACHING: "true"
    OCRD_NETWORK_LOGS_ROOT_DIR: /logs

x-other: &other
  <<: *linedet
  profiles: [architectures]

services:
  queue:
    # `GET /processor` asks the management port.
    image: rabbitmq:3.12-management
    environment: {RABBITMQ_DEFAULT_USER: ocrd, RABBITMQ_DEFAULT_PASS: ocrd}
    volumes: ["./rabbitmq.conf:/etc/rabbitmq/conf.d/20-linedet.conf:ro"]
    healthcheck: {test: rabbitmq-diagnostics -q check_port_connectivity, interval: 5s, retries: 24}
  database:
    image: mongo:7
  server:
    <<: *linedet
    command: python /deploy/processing_server.py /deploy/processing-server.yaml --address 0.0.0.0:8000
    ports: ["127.0.0.1:8000:8000"]
  segment:
    <<: *linedet
    command: ocrd-linedet-segment worker --queue amqp://ocrd:ocrd@queue:5672 --database mongodb://database:27017
  # One worker for a card, since each opens its own CUDA context. Its page workers share the network.
  segment-gpu:
    <<: *linedet
    profiles: [gpu]
    build: {context: .., dockerfile: deploy/Dockerfile, args: {DOCKER_BASE_IMAGE: "ocrd/core-cuda-torch:latest"}}
    image: ocrd_linedet:cuda
    environment: {<<: *environment, OCRD_MAX_PARALLEL_PAGES: "${CORES:-8}"}
    deploy: {resources: {reservations: {devices: [{driver: nvidia, count: 1, capabilities: [gpu]}]}}}
    command: ocrd-linedet-segment worker --queue amqp://ocrd:ocrd@queue:5672 --database mongodb://database:27017
  evaluate:
    <<: *linedet
    command: ocrd-linedet-evaluate worker --queue amqp://ocrd:ocrd@queue:5672 --database mongodb://database:27017
  normalize:
    <<: *linedet
    command: ocrd-linedet-normalize worker --queue amqp://ocrd:ocrd@queue:5672 --database mongodb://database:27017
  volume:
    <<: *linedet
    command: ocrd-linedet-volume worker --queue amqp://ocrd:ocrd@queue:5672 --database mongodb://database:27017
  export:
    <<: *linedet
    command: ocrd-linedet-export worker --queue amqp://ocrd:ocrd@queue:5672 --database mongodb://database:27017
  docufcn:
    <<: *other
    command: ocrd-linedet-docufcn worker --queue amqp://ocrd:ocrd@queue:5672 --database mongodb://database:27017
  dhsegment:
    <<: *other
    command: ocrd-linedet-dhsegment worker --queue amqp://ocrd:ocrd@queue:5672 --database mongodb://database:27017
  arunet:
    <<: *other
    command: ocrd-linedet-arunet worker --queue amqp://ocrd:ocrd@queue:5672 --database mongodb://database:27017
  maskrcnn:
    <<: *other
    command: ocrd-linedet-maskrcnn worker --queue amqp://ocrd:ocrd@queue:5672 --database mongodb://database:27017

volumes:
  logs:
