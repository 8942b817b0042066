import json
from dataclasses import asdict

import numpy as np
import pytest
import shapely
from helpers import ROOT, SAMPLE, SAMPLE_TRUTH, make_workspace, run
from ocrd import run_processor
from PIL import Image

from ocrd_linedet import LinedetError
from ocrd_linedet.evaluation.settings import Settings
from ocrd_linedet.formats.documents import read_page
from ocrd_linedet.formats.page_writer import page_to_xml
from ocrd_linedet.geometry.shapes import outline_of
from ocrd_linedet.processors.evaluate import EvaluateProcessor

pytestmark = pytest.mark.slow


def evaluate(workspace, groups="GT,SYS", **parameters):
    run_processor(
        EvaluateProcessor, workspace=workspace, input_file_grp=groups, output_file_grp="EVAL", parameter=parameters
    )
    return json.loads((workspace.directory / "EVAL" / "report.json").read_text())


@pytest.fixture
def workspace(tmp_path):
    groups = {"IMG": [SAMPLE] * 3, "GT": [SAMPLE_TRUTH, SAMPLE_TRUTH, None], "SYS": [SAMPLE_TRUTH, None, SAMPLE_TRUTH]}
    made = make_workspace(tmp_path / "workspace", groups)
    made.directory = tmp_path / "workspace"
    return made


def test_parameters_mirror_the_command_line():
    parameters = json.loads((ROOT / "ocrd-tool.json").read_text())["tools"]["ocrd-linedet-evaluate"]["parameters"]
    assert {name: own["default"] for name, own in parameters.items()} == {**asdict(Settings()), "ink_file_grp": ""}


def test_reports_are_registered_and_gaps_are_listed(workspace):
    system = evaluate(workspace)["systems"]["SYS"]
    assert (system["missing_pages"], system["pages_without_ground_truth"]) == (["P2"], ["P3"])
    assert (system["pages"]["P1"]["ink_f"], system["document"]["line_r"]) == (1, 0.5)
    workspace.reload_mets()
    assert {
        (file.local_filename, file.mimetype, file.pageId) for file in workspace.mets.find_files(fileGrp="EVAL")
    } == {
        ("EVAL/report.json", "application/json", None),
        ("EVAL/report.html", "text/html", None),
        ("EVAL/pages.csv", "text/csv", None),
    }


def test_the_policy_for_existing_output(workspace, monkeypatch):
    evaluate(workspace, seed=1)
    assert evaluate(workspace, seed=2)["settings"]["seed"] == 1
    monkeypatch.setenv("OCRD_EXISTING_OUTPUT", "OVERWRITE")
    assert evaluate(workspace, seed=3.0)["settings"]["seed"] == 3
    monkeypatch.setenv("OCRD_EXISTING_OUTPUT", "ABORT")
    with pytest.raises(FileExistsError):
        evaluate(workspace)


def test_unreadable_ground_truth_is_listed(workspace, monkeypatch):
    monkeypatch.setenv("OCRD_MAX_MISSING_OUTPUTS", "-1")
    (workspace.directory / "GT" / "sample.xml").write_text("<PcGts")
    with pytest.raises(LinedetError, match="no page of the ground truth could be evaluated"):
        evaluate(workspace)
    report = json.loads((workspace.directory / "EVAL" / "report.json").read_text())
    assert "sample.xml: not well-formed" in report["ground_truth"]["not_evaluated"]["P1"]


def test_ink_from_a_file_group(workspace):
    with pytest.raises(LinedetError, match="BIN: the workspace has no such file group"):
        evaluate(workspace, ink_file_grp="BIN")
    Image.new("1", (1400, 1150), 1).save(workspace.directory / "white.png")
    workspace.add_file("BIN", file_id="BIN_1", page_id="P1", local_filename="white.png", mimetype="image/png")
    pages = evaluate(workspace, ink_file_grp="BIN")["systems"]["SYS"]["pages"]
    assert (pages["P1"]["ink_f"], pages["P2"]["ink_f"]) == (0, None)


def test_down_to_tesseracts_text_where_a_merge_raises_the_error_rate(tmp_path, tesseract):
    page = read_page(SAMPLE_TRUTH)
    page.image_filename = "IMG/sample.jpg"
    (tmp_path / "true.xml").write_bytes(page_to_xml(page))
    lines = page.regions[1].lines
    lines[2].outline = outline_of(shapely.multipoints(np.vstack([lines[2].outline, lines.pop(3).outline])).convex_hull)
    (tmp_path / "merged.xml").write_bytes(page_to_xml(page))
    folder = tmp_path / "workspace"
    make_workspace(folder, {"IMG": [SAMPLE], "GT": [tmp_path / "true.xml"], "MERGED": [tmp_path / "merged.xml"]})
    # Without raw_lines, Tesseract's own line finder can discard the red title.
    options = "-P model eng -P segmentation_level none -P textequiv_level line -P overwrite_text true -P raw_lines true"
    run(
        "ocrd",
        "process",
        "linedet-segment -I IMG -O SEG",
        *(f"tesserocr-recognize -I {group} -O {group}-OCR {options}" for group in ("SEG", "GT", "MERGED")),
        "linedet-evaluate -I GT,GT-OCR,SEG-OCR,MERGED-OCR -O EVAL",
        cwd=folder,
        OMP_THREAD_LIMIT="1",
    )
    report = json.loads((folder / "EVAL" / "report.json").read_text())
    floor, ours, merged = (system["document"] for system in report["systems"].values())
    assert report["text_floor"] == "GT-OCR"
    assert floor["cer_page"] < 0.1
    assert ours["cer_page"] < floor["cer_page"] + 0.02
    assert merged["lines_merged"] == 2
    assert merged["cer_page"] > floor["cer_page"] + 0.02
    assert merged["cer_line50"] > floor["cer_line50"] + 0.02


def test_page_by_page_runs_add_up_to_one_report(workspace):
    def report_after(page, **parameters):
        groups = {"input_file_grp": "GT,SYS", "output_file_grp": "EVAL"}
        run_processor(EvaluateProcessor, workspace=workspace, page_id=page, parameter=parameters, **groups)
        return json.loads((workspace.directory / "EVAL" / "report.json").read_text())

    assert list(report_after("P2")["systems"]["SYS"]["pages"]) == ["P2"]  # nothing pairs yet, which is no error
    report_after("P1")
    system = report_after("P3")["systems"]["SYS"]
    assert (list(system["pages"]), system["pages_without_ground_truth"]) == (["P1", "P2"], ["P3"])
    assert system["document"]["line_r"] == 0.5
    assert report_after("P1", seed=5)["settings"]["seed"] == 0  # another series leaves this report alone
    with (workspace.directory / "GT" / "sample.xml").open("a") as stream:
        stream.write("\n")
    assert "changed since" in report_after("P1")["ground_truth"]["not_evaluated"]["P2"]
