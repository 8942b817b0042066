# For OCR-D's Processing Server. compose.yaml starts the queue, the database and the workers, so it deploys nothing.
internal_callback_url: http://server:8000
# Workers reach a workspace's METS server through the Processing Server, and need no shared socket.
use_tcp_mets: true
process_queue:
  address: queue
  port: 5672
  skip_deployment: true
  credentials: {username: ocrd, password: ocrd}
database:
  address: database
  port: 27017
  skip_deployment: true
hosts: []
