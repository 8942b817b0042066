"""Workers, cores and folders."""

import errno
import os
import signal
import sys
import tempfile
from pathlib import Path

import pytest
from helpers import SAMPLE, SAMPLE_TRUTH, run
from servers import running, wait_for

from ocrd_linedet import resources

SLOW_PAGES = """
import os, time
from ocrd_linedet.parallel import run_each
def work(_):
    open(f"{os.getpid()}.pid", "w").close()
    time.sleep(600)
list(run_each(work, range(9), 3))
"""


def is_running(pid):
    try:
        return "zombie" not in Path(f"/proc/{pid}/status").read_text()
    except OSError:
        return False


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_workers_end_with_their_parent(tmp_path, how):
    with running(sys.executable, "-c", SLOW_PAGES, cwd=tmp_path) as parent:
        wait_for(lambda: len(list(tmp_path.glob("*.pid"))) == 3, "the workers")
        workers = [path.stem for path in tmp_path.glob("*.pid")]
        assert all(map(is_running, workers))
        os.kill(parent.pid, how)
        wait_for(lambda: not any(map(is_running, workers)), "the workers to end")


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 1.5),
        ("0::/pod/own", {"pod/cpu.max": "200000 100000", "pod/own/cpu.max": "max 100000"}, 2),
        ("5:memory:/a\n4:cpu,cpuacct:/docker/a", {"cpu/cpu.cfs_quota_us": "300", "cpu/cpu.cfs_period_us": "100"}, 3),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, float("inf")),
        ("0::/", {}, float("inf")),
    ],
)
def test_the_cpu_limit_of_a_container(tmp_path, groups, files, cores):
    for name, text in {"proc/self/cgroup": groups, **{f"sys/fs/cgroup/{own}": files[own] for own in files}}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert resources.cpu_limit(tmp_path) == cores


@pytest.mark.parametrize(
    ("groups", "name", "text", "gigabytes"),
    [
        ("0::/jobs/own", "jobs/memory.max", "2000000000", 2),
        ("4:memory:/", "memory/memory.limit_in_bytes", "3000000000", 3),
        ("0::/", "memory.max", "max", 8),
        ("4:memory:/", "memory/memory.limit_in_bytes", "9223372036854771712", 8),
    ],
)
def test_the_memory_of_a_container(tmp_path, monkeypatch, groups, name, text, gigabytes):
    monkeypatch.setattr(os, "sysconf", {"SC_PHYS_PAGES": 2_000_000, "SC_PAGE_SIZE": 4000}.get)
    for path, content in ((tmp_path / "proc/self/cgroup", groups), (tmp_path / "sys/fs/cgroup" / name, text)):
        path.parent.mkdir(parents=True)
        path.write_text(content + "\n")
    assert resources.usable_memory(tmp_path) == gigabytes * 1e9


def test_the_limit_bounds_the_workers(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    monkeypatch.setattr(resources, "cpu_limit", lambda: 2.5)
    assert resources.usable_cores() == 3


@pytest.mark.parametrize(
    "command", [("detect", SAMPLE), ("evaluate", SAMPLE_TRUTH, SAMPLE_TRUTH), ("normalize", SAMPLE_TRUTH)]
)
def test_a_read_only_folder_stops_a_command_before_any_page(linedet, tmp_path, monkeypatch, command):
    def refuse(**_):  # permissions do not bind root
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    output = linedet(*command, "-o", tmp_path / "out", status=1)
    assert output == f"Error: {tmp_path / 'out'}: cannot be written to: Read-only file system\n"


@pytest.mark.parametrize(("limit", "threads"), [("1", "1"), ("8", "4"), ("", "4")])
def test_torch_gets_no_more_threads_than_openmp_allows(limit, threads):
    code = "import os; from ocrd_linedet.resources import *; limit_threads(4); print(os.environ['OMP_NUM_THREADS'])"
    assert run(sys.executable, "-c", code, OMP_THREAD_LIMIT=limit).stdout.strip() == threads
