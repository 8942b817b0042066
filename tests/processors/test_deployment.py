"""OCR-D's real Processing Server with the commands and settings in deploy/. Only hosts, ports and folders change."""

import json
import re
import shutil
from contextlib import ExitStack
from pathlib import Path

import ocrd
import pytest
import requests
import yaml
from helpers import ROOT, SAMPLE, SAMPLE_TRUTH, make_workspace, run
from PIL import Image, ImageOps
from servers import consumer_count, free_port, listens, queue_and_database, running, wait_for

pytestmark = pytest.mark.slow

SERVICES = yaml.safe_load((ROOT / "deploy" / "compose.yaml").read_text())["services"]
PAGES = ["P1", "P2", "P3"]
WORKFLOW = "linedet-segment -I IMG -O SEG\nlinedet-evaluate -I GT,SEG -O EVAL\n"


def test_every_processor_has_a_worker():
    workers = {own["command"].split()[0] for own in SERVICES.values() if " worker " in own.get("command", "")}
    assert workers == set(json.loads((ROOT / "ocrd-tool.json").read_text())["tools"])


def test_one_worker_gets_the_card_and_shares_it_among_its_pages():
    (service,) = [own for own in SERVICES.values() if "deploy" in own]
    assert service["deploy"]["resources"]["reservations"]["devices"][0]["capabilities"] == ["gpu"]
    assert set(service["environment"]) == {*SERVICES["segment"]["environment"], "OCRD_MAX_PARALLEL_PAGES"}


def core_with_our_tools(folder):
    """A copy of core, so that the installed one keeps its list."""
    shutil.copytree(Path(ocrd.__file__).parent, folder / "ocrd")
    run("python", ROOT / "deploy" / "register_tools.py", PYTHONPATH=str(folder))
    return str(folder)


def test_a_page_wise_workflow_gives_one_report_and_each_job_its_warnings(tmp_path, tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("d"), free_port()  # short, as a socket's path must be
    ImageOps.invert(Image.open(SAMPLE)).save(tmp_path / "sample.jpg", quality=95)  # a negative earns a warning
    make_workspace(folder / "ws", {"IMG": [tmp_path / "sample.jpg"] * 3, "GT": [SAMPLE_TRUTH] * 3})
    login = SERVICES["queue"]["environment"].values()
    with ExitStack() as stack:
        queue, database = stack.enter_context(queue_and_database(tmp_path, *login))
        places = {
            "5672": queue,
            "27017": database,
            "8000": port,
            "/deploy": folder / "deploy",
            "/logs": folder / "logs",
        }

        def local(text):
            text = re.sub(r"(?<=[@/])(queue|database|server)(?=:)|(?<=address: )\w+|0\.0\.0\.0", "127.0.0.1", text)
            return re.sub("|".join(places), lambda found: str(places[found[0]]), text)

        settings = shutil.copytree(ROOT / "deploy", folder / "deploy") / "processing-server.yaml"
        settings.write_text(local(settings.read_text()))
        ours = {"PYTHONPATH": core_with_our_tools(folder / "core"), "OCRD_NETWORK_SOCKETS_ROOT_DIR": str(folder)}
        for name in ("server", "segment", "evaluate", "evaluate"):
            variables = {key: local(value) for key, value in SERVICES[name]["environment"].items()}
            stack.enter_context(running(*local(SERVICES[name]["command"]).split(), cwd=folder, **variables, **ours))

        def consumers(name):
            return consumer_count(local(SERVICES["segment"]["command"].split()[3]), f"ocrd-linedet-{name}")

        wait_for(lambda: listens(port) and (consumers("segment"), consumers("evaluate")) == (1, 2), "the services")
        server, request = f"http://127.0.0.1:{port}", {"mets_path": folder / "ws" / "mets.xml", "page_wise": True}
        answer = requests.post(f"{server}/workflow/run", params=request, files={"workflow": WORKFLOW})
        assert answer.ok, answer.text
        jobs = answer.json()["processing_job_ids"]

        def states():
            return {
                requests.get(f"{server}/processor/job/{job}").json()["state"] for own in jobs.values() for job in own
            }

        wait_for(lambda: not states() & {"CACHED", "QUEUED", "RUNNING"}, "the jobs")
        assert states() == {"SUCCESS"}
        for page in PAGES:
            assert "is a negative" in requests.get(f"{server}/processor/log/{jobs[page][0]}").text
        wait_for(lambda: not list(folder.glob("*.sock")), "the end of the METS server")
    system = json.loads((folder / "ws" / "EVAL" / "report.json").read_text())["systems"]["SEG"]
    assert list(system["pages"]) == PAGES
    assert system["document"]["line_f"] > 0.95
    mets = ocrd.Resolver().workspace_from_url(str(folder / "ws" / "mets.xml")).mets
    assert [len(mets.find_all_files(fileGrp=group)) for group in ("SEG", "EVAL")] == [3, 3]
