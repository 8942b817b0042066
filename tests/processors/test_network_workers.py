"""Two OCR-D network workers on a real RabbitMQ."""

import time
import uuid
from contextlib import ExitStack

import pika
import pymongo
import pytest
import yaml
from helpers import SAMPLE, assert_same_lines, assert_valid_page, make_workspace
from ocrd.mets_server import ClientSideOcrdMets
from ocrd_network.utils import is_mets_server_running
from servers import consumer_count, queue_and_database, running, wait_for

from ocrd_linedet.formats.documents import read_page

pytestmark = pytest.mark.slow

QUEUE = "ocrd-linedet-segment"
PAGES_PER_JOB = 6


@pytest.fixture
def servers(tmp_path):
    with queue_and_database(tmp_path, "guest", "guest") as (queue, database):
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
        wait_for(lambda: consumer_count(queue, QUEUE) == 2, "the workers")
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
