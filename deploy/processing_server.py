"""Starts OCR-D's Processing Server; the arguments are those of `ocrd network processing-server`.

Core gives a workspace's METS server two seconds to start. On a busy machine that is too little: the first job fails,
or a second server is started on the same METS. Here core waits until the server answers.
"""

import sys
import time

from ocrd.cli import cli
from ocrd.mets_server import OcrdMetsServer
from ocrd_network.utils import is_mets_server_running

_MAX_SECONDS = 120
_start = OcrdMetsServer.create_process


def _start_and_wait(mets_server_url: str, ws_dir_path: str, log_file: str) -> int:
    process_id, deadline = _start(mets_server_url, ws_dir_path, log_file), time.monotonic() + _MAX_SECONDS
    while not is_mets_server_running(mets_server_url):
        if time.monotonic() > deadline:
            raise RuntimeError(f"The METS server of {ws_dir_path} did not start; see {log_file}")
        time.sleep(0.2)
    return process_id


OcrdMetsServer.create_process = staticmethod(_start_and_wait)
cli(["network", "processing-server", *sys.argv[1:]])
