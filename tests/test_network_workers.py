"""Two OCR-D network workers on a real RabbitMQ. Job records go to nx-27017, which speaks MongoDB's protocol."""

import os
import signal
import socket
import subprocess
import time
import uuid
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pika
import pymongo
import pytest
import yaml
from conftest import require
from helpers import SAMPLE, assert_same_lines, assert_valid_page, environment, make_workspace
from ocrd.mets_server import ClientSideOcrdMets
from ocrd_network.utils import is_mets_server_running

from ocrd_linedet.formats.documents import read_page

# Debian's wrapper on the PATH would switch to the system's user and folders.
RABBITMQ = Path("/usr/lib/rabbitmq/bin/rabbitmq-server")
QUEUE = "ocrd-linedet-segment"
PAGES_PER_JOB = 6


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def wait_for(condition, what):
    deadline = time.monotonic() + 150
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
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


@pytest.fixture
def servers(tmp_path):
    """The addresses of the queue and of the database, both on loopback."""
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
        "RABBITMQ_MNESIA_BASE": tmp_path / "queue",
        "RABBITMQ_LOG_BASE": tmp_path,
        "RABBITMQ_ENABLED_PLUGINS_FILE": tmp_path / "plugins",
    }
    with ExitStack() as stack:
        stack.enter_context(running("epmd", "-address", "127.0.0.1", "-port", names, cwd=tmp_path))
        stack.enter_context(running(RABBITMQ, cwd=tmp_path, **{key: str(value) for key, value in settings.items()}))
        files = "--db", "jobs.db", "--log-file", "jobs.log", "--pid-file", "jobs.pid"
        stack.enter_context(running("nx-27017", "--host", "127.0.0.1", "--port", database, *files, cwd=tmp_path))
        wait_for(lambda: listens(queue) and listens(database), "the servers")
        yield f"amqp://guest:guest@127.0.0.1:{queue}/", f"mongodb://127.0.0.1:{database}"


def submit(records, channel, mets, pages):
    """What OCR-D's Processing Server does for a job."""
    job = {
        "job_id": str(uuid.uuid4()),
        "processor_name": QUEUE,
        "path_to_mets": str(mets),
        "input_file_grps": ["IMG"],
        "output_file_grps": ["SEG"],
        "page_id": ",".join(f"P{page}" for page in pages),
    }
    records.DBProcessorJob.insert_one({**job, "state": "QUEUED"})
    channel.basic_publish("", QUEUE, yaml.safe_dump({**job, "created_time": int(time.time())}))


def test_the_job_of_a_killed_worker_is_finished_by_the_other(servers, tmp_path_factory, sample_page):
    queue, database = servers
    folder = tmp_path_factory.mktemp("ws")  # short, as a socket's path must be
    make_workspace(folder, {"IMG": [SAMPLE] * 2 * PAGES_PER_JOB})
    mets, mets_socket = folder / "mets.xml", folder / "mets.sock"
    with ExitStack() as stack:
        stack.enter_context(running("ocrd", "workspace", "-U", mets_socket, "server", "start", cwd=folder))
        folders = {"OCRD_NETWORK_LOGS_ROOT_DIR": str(folder / "logs"), "OCRD_NETWORK_SOCKETS_ROOT_DIR": str(folder)}
        command = QUEUE, "worker", "--queue", queue, "--database", database
        workers = [stack.enter_context(running(*command, cwd=folder, OMP_NUM_THREADS="1", **folders)) for _ in range(2)]
        records = stack.enter_context(pymongo.MongoClient(database)).ocrd
        place = {"workspace_mets_path": str(mets), "mets_server_url": str(mets_socket)}
        records.workspace.insert_one(
            {"workspace_id": "w", "ocrd_identifier": "", "bagit_profile_identifier": "", **place}
        )
        channel = stack.enter_context(pika.BlockingConnection(pika.URLParameters(queue))).channel()
        wait_for(
            lambda: channel.queue_declare(QUEUE, durable=True).method.consumer_count == 2,
            "the workers",
        )
        wait_for(lambda: is_mets_server_running(str(mets_socket)), "the METS server")
        for first in (1, 1 + PAGES_PER_JOB):
            submit(records, channel, mets, range(first, first + PAGES_PER_JOB))

        def states():
            return [job["state"] for job in records.DBProcessorJob.find()]

        wait_for(lambda: list(folder.glob("SEG/*.xml")), "the first page")
        workers[0].kill()
        assert states() == ["RUNNING"] * 2
        wait_for(lambda: "RUNNING" not in states(), "the jobs")
        assert states() == ["SUCCESS"] * 2
        files = list(ClientSideOcrdMets(str(mets_socket)).find_files(fileGrp="SEG"))
    assert sorted(int(file.pageId[1:]) for file in files) == list(range(1, 2 * PAGES_PER_JOB + 1))
    for file in files:
        assert_valid_page(folder / file.local_filename)
        assert_same_lines(read_page(folder / file.local_filename).lines, sample_page.lines, min_iou=0.98)
