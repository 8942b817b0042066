"""A real RabbitMQ on loopback. Job records go to `mongod`, or without it to nx-27017, which speaks its protocol."""

import os
import shutil
import signal
import socket
import subprocess
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pika
from conftest import require
from helpers import ROOT, environment

# Debian's wrapper on the PATH would switch to the system's user and folders.
RABBITMQ = Path("/usr/lib/rabbitmq/bin/rabbitmq-server")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def wait_for(condition, what):
    deadline = time.monotonic() + 150
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return result


def listens(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def running(*command, cwd, **variables):
    process = subprocess.Popen(list(map(str, command)), cwd=cwd, env=environment(**variables), start_new_session=True)
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def database_command(port):
    if shutil.which("mongod"):
        return "mongod", "--bind_ip", "127.0.0.1", "--port", port, "--dbpath", ".", "--nounixsocket", "--quiet"
    files = "--db", "jobs.db", "--log-file", "jobs.log", "--pid-file", "jobs.pid"
    return "nx-27017", "--host", "127.0.0.1", "--port", port, *files


@contextmanager
def queue_and_database(tmp_path, user, password):
    """Their ports."""
    require(RABBITMQ.exists(), "needs Debian's rabbitmq-server; `make test` installs it")
    queue, database, names = free_port(), free_port(), free_port()
    settings = {
        "HOME": tmp_path,
        "ERL_EPMD_PORT": names,
        "ERL_EPMD_ADDRESS": "127.0.0.1",
        "RABBITMQ_NODENAME": "test@localhost",
        "RABBITMQ_NODE_IP_ADDRESS": "127.0.0.1",
        "RABBITMQ_NODE_PORT": queue,
        "RABBITMQ_DIST_PORT": free_port(),
        "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS": "-kernel inet_dist_use_interface {127,0,0,1} +sbwt none",
        "RABBITMQ_DEFAULT_USER": user,
        "RABBITMQ_DEFAULT_PASS": password,
        "RABBITMQ_CONFIG_FILE": ROOT / "deploy" / "rabbitmq.conf",
        "RABBITMQ_MNESIA_BASE": tmp_path / "queue",
        "RABBITMQ_LOG_BASE": tmp_path,
        "RABBITMQ_ENABLED_PLUGINS_FILE": tmp_path / "plugins",
    }
    with ExitStack() as stack:
        stack.enter_context(running("epmd", "-address", "127.0.0.1", "-port", names, cwd=tmp_path))
        stack.enter_context(running(RABBITMQ, cwd=tmp_path, **{key: str(value) for key, value in settings.items()}))
        stack.enter_context(running(*database_command(database), cwd=tmp_path))
        wait_for(lambda: listens(queue) and listens(database), "the servers")
        yield queue, database


def consumer_count(address, queue):
    """It declares nothing, because core's versions differ in whether a queue is durable."""
    with pika.BlockingConnection(pika.URLParameters(address)) as connection:
        try:
            return connection.channel().queue_declare(queue, passive=True).method.consumer_count
        except pika.exceptions.ChannelClosedByBroker:
            return 0
