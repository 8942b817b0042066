import json
import shutil
import subprocess
import time

import numpy as np
import pytest
from helpers import (
    DATA,
    ROOT,
    SAMPLE,
    SAMPLE_LINES,
    SAMPLE_TRUTH,
    assert_same_lines,
    assert_valid_page,
    environment,
    make_workspace,
    page_text,
    printed_table,
    run,
    turned_sample,
)
from ocrd import run_processor
from ocrd_modelfactory import page_from_file
from ocrd_validators import OcrdToolValidator
from PIL import Image

from ocrd_linedet import Cell, LinedetError
from ocrd_linedet.formats.documents import read_page
from ocrd_linedet.inference.model_file import bundled_models
from ocrd_linedet.processors.normalize import NormalizeProcessor
from ocrd_linedet.processors.segment import SegmentProcessor

pytestmark = pytest.mark.slow

TRUTH = read_page(SAMPLE_TRUTH).lines


@pytest.fixture(autouse=True)
def abort_on_failure(monkeypatch):
    monkeypatch.setenv("OCRD_MISSING_OUTPUT", "ABORT")


@pytest.fixture
def segment(tmp_path):
    """Runs the processor on an image, or on a PAGE text about it, and returns the valid result's path."""

    def process(page_text=None, image=SAMPLE, **parameters):
        groups = {"IMG": [image]}
        if page_text is not None:
            (tmp_path / "input.xml").write_text(page_text)
            groups["PAGE"] = [tmp_path / "input.xml"]
        workspace = make_workspace(tmp_path / "workspace", groups)
        run_processor(
            SegmentProcessor,
            workspace=workspace,
            input_file_grp=list(groups)[-1],
            output_file_grp="SEG",
            parameter=parameters,
        )
        (result,) = (tmp_path / "workspace" / "SEG").glob("*.xml")
        assert_valid_page(result)
        return result

    return process


def reading_order(path):
    return [
        entry.regionRef for entry in page_from_file(str(path)).get_Page().ReadingOrder.OrderedGroup.RegionRefIndexed
    ]


def turned_left(lines):
    return [line.mapped(lambda p: np.column_stack([p[:, 1], 1400 - p[:, 0]])) for line in lines]


def test_each_program_describes_itself_without_importing_ocrd(monkeypatch):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    for name, description in json.loads((ROOT / "ocrd-tool.json").read_text())["tools"].items():
        result = run(name, "--dump-json")
        assert json.loads(result.stdout) == description
        assert "ocrd_linedet.version" in result.stderr
        assert "ocrd_models" not in result.stderr


def test_the_tool_description_is_valid():
    assert OcrdToolValidator.validate(json.loads((ROOT / "ocrd-tool.json").read_text())).errors == []


def test_an_image_gives_ordered_regions(segment, sample_page):
    result = segment()
    assert_same_lines(read_page(result).lines, sample_page.lines, min_iou=0.98)
    assert reading_order(result) == ["region0001", "region0002", "region0003"]
    assert read_page(result).lines[0].confidence == pytest.approx(sample_page.lines[0].confidence, abs=0.01)


def test_a_blank_image_gives_an_empty_page(segment, tmp_path):
    Image.new("1", (500, 700), 1).save(tmp_path / "blank.png")
    assert read_page(segment(image=tmp_path / "blank.png")).regions == []


def test_only_what_is_inside_the_border_is_read(segment):
    result = segment(page_text('<Border><Coords points="720,280 1390,290 1380,1100 715,1090"/></Border>'))
    assert_same_lines(read_page(result).lines, TRUTH[14:])


def test_a_cropped_page_that_lies_on_its_side(segment, tmp_path):
    Image.open(SAMPLE).transpose(Image.Transpose.ROTATE_90).save(tmp_path / "side.png")
    border = '<Border><Coords points="280,40 1100,40 1100,1350 280,1350"/></Border>'
    result = segment(page_text(border, "side.png", (1150, 1400), orientation=89), tmp_path / "side.png")
    assert_same_lines(read_page(result).lines, turned_left(TRUTH[1:]))


@pytest.mark.parametrize("states_upright", [False, True])
def test_exif_coordinates_agree_with_the_stated_size(segment, tmp_path, states_upright):
    exif = Image.Exif()
    exif[274] = 6
    Image.open(SAMPLE).transpose(Image.Transpose.ROTATE_90).save(tmp_path / "photo.jpg", exif=exif)
    result = segment(page_text(name="photo.jpg") if states_upright else None, tmp_path / "photo.jpg")
    assert_same_lines(read_page(result).lines, TRUTH if states_upright else turned_left(TRUTH))
    assert page_from_file(str(result)).get_Page().orientation == pytest.approx(90 * (not states_upright) - 0.7, abs=0.3)


def test_region_level_keeps_and_repairs_regions_and_cells(segment):
    result = segment((DATA / "foreign.xml").read_text(), **{"level-of-operation": "region"})
    page = read_page(result)
    assert [(region.id, len(region.lines)) for region in page.regions] == [("heading", 1), ("left", 13), ("right", 12)]
    assert_same_lines(page.lines)
    assert sorted(reading_order(result)) == ["heading", "table"]
    assert "stale" not in result.read_text()
    assert 'columnIndex="1"' in result.read_text()


@pytest.mark.parametrize("level", ["page", "region"])
def test_existing_lines_can_be_kept(segment, level):
    text = (DATA / "foreign.xml").read_text().replace(">stale<", ">two words<")
    lines = read_page(segment(text, overwrite_lines=False, **{"level-of-operation": level})).lines
    assert len(lines) == len({line.id for line in lines}) == SAMPLE_LINES
    assert [(line.id, line.text) for line in lines if line.text] == [
        ("title", "first"),
        ("right_line0001", "two words"),
    ]


def test_page_level_replaces_text_regions_and_keeps_the_others(segment):
    result = segment((DATA / "foreign.xml").read_text())
    assert_same_lines(read_page(result).lines)
    assert reading_order(result) == ["region0001", "region0002", "region0003"]
    assert 'SeparatorRegion id="rule"' in result.read_text()


def test_lines_outside_all_regions_are_reported(segment, monkeypatch):
    warnings = []
    monkeypatch.setattr("logging.Logger.warning", lambda _, message, *values: warnings.append(message % values))
    region = '<TextRegion id="r"><Coords points="720,290 1350,290 1350,1060 720,1060"/></TextRegion>'
    assert_same_lines(read_page(segment(page_text(region), **{"level-of-operation": "region"})).lines, TRUTH[14:])
    assert "page P1: 14 lines lie in no text region and are left out" in warnings


def test_bad_inputs_fail_the_page_by_name(segment, tmp_path):
    (tmp_path / "broken.png").write_text("no image")
    with pytest.raises(LinedetError, match=r"broken\.png: not an image"):
        segment(image=tmp_path / "broken.png")
    shutil.rmtree(tmp_path / "workspace")
    with pytest.raises(LinedetError, match=r"input\.xml: not a PAGE file"):
        segment("<alto/>")


def test_a_bad_model_is_named_without_a_traceback(tmp_path):
    make_workspace(tmp_path, {"IMG": [SAMPLE]})
    (tmp_path / "bad.safetensors").write_text("no model")
    result = run(
        "ocrd-linedet-segment", "-I", "IMG", "-O", "SEG", "-P", "model", "bad.safetensors", cwd=tmp_path, check=False
    )
    assert result.returncode == 1
    assert "bad.safetensors: not a usable model" in result.stderr
    assert "Traceback" not in result.stderr


def test_bundled_and_installed_models_are_resources(segment, tmp_path, monkeypatch):
    (tmp_path / "models").mkdir()
    shutil.copyfile(bundled_models()["linenet"], tmp_path / "models" / "own.safetensors")
    monkeypatch.setenv("OCRD_LINEDET_SEGMENT_PATH", str(tmp_path / "models"))
    assert {"linenet.safetensors", "own.safetensors"} <= set(SegmentProcessor(None).list_all_resources())
    assert_same_lines(read_page(segment(model="own.safetensors")).lines)


def test_pages_in_parallel_with_a_mets_server(tmp_path_factory, sample_page):
    folder = tmp_path_factory.mktemp("ws")  # short, as a socket's path must be
    make_workspace(folder, {"IMG": [SAMPLE] * 3})
    socket = folder / "mets.sock"
    server = subprocess.Popen(["ocrd", "workspace", "-U", socket, "server", "start"], cwd=folder, env=environment())
    try:
        while not socket.exists():
            assert server.poll() is None
            time.sleep(0.1)
        options = {"cwd": folder, "OCRD_MAX_PARALLEL_PAGES": "2"}
        run("ocrd-linedet-segment", "-U", socket, "-I", "IMG", "-O", "SEG", **options)
        run("ocrd-linedet-evaluate", "-U", socket, "-I", "SEG,SEG", "-O", "EVAL", **options)
    finally:
        server.kill()
        server.wait()
    results = sorted((folder / "SEG").iterdir())
    assert len(results) == 3
    for result in results:
        assert_same_lines(read_page(result).lines, sample_page.lines, min_iou=0.98)
    figures = json.loads((folder / "EVAL" / "report.json").read_text())["systems"]["SEG"]["document"]
    assert (figures["lines_true"], figures["line_f"]) == (3 * SAMPLE_LINES, 1)


def test_resmgr_installs_a_users_model_and_lists_the_bundled_ones(tmp_path):
    home = {"XDG_DATA_HOME": str(tmp_path / "data"), "XDG_CONFIG_HOME": str(tmp_path / "config"), "cwd": tmp_path}
    source = DATA / "format1.safetensors"
    run("ocrd", "resmgr", "download", "-l", "data", "-n", source, "ocrd-linedet-segment", "own.safetensors", **home)
    listing = run("ocrd", "resmgr", "list-installed", "-e", "ocrd-linedet-segment", **home).stdout
    assert all(f"{name}.safetensors" in listing for name in ("own", *bundled_models()))
    make_workspace(tmp_path, {"IMG": [SAMPLE]})
    run("ocrd-linedet-segment", "-I", "IMG", "-O", "SEG", "-P", "model", "own.safetensors", **home)
    assert read_page(*(tmp_path / "SEG").iterdir()).lines


@pytest.mark.parametrize("processor", [SegmentProcessor, NormalizeProcessor])
def test_cores_policies_and_page_ranges_hold(tmp_path, monkeypatch, processor):
    (tmp_path / "good.xml").write_text(page_text())
    (tmp_path / "bad.xml").write_text("<PcGts")
    files = [tmp_path / name for name in ("good.xml", "bad.xml", "good.xml")]
    workspace = make_workspace(tmp_path / "ws", {"IMG": [SAMPLE], "IN": files})
    first = tmp_path / "ws" / "OUT" / "OUT_1.xml"

    def process(pages, **policies):
        for name, policy in policies.items():
            monkeypatch.setenv(f"OCRD_{name}", policy)
        run_processor(processor, workspace=workspace, input_file_grp="IN", output_file_grp="OUT", page_id=pages)
        return [file.pageId for file in workspace.mets.find_files(fileGrp="OUT")]

    assert process("P1..P2", MISSING_OUTPUT="SKIP", MAX_MISSING_OUTPUTS="-1") == ["P1"]
    first.write_text("kept")
    assert process(None, EXISTING_OUTPUT="SKIP") == ["P1", "P3"]
    assert first.read_text() == "kept"
    with pytest.raises(AssertionError, match="OUT already exists"):
        process("P1", EXISTING_OUTPUT="ABORT")
    process("P1", EXISTING_OUTPUT="OVERWRITE")
    assert_valid_page(first)


@pytest.mark.parametrize(("orientation", "parameters"), [(0, {}), (0.4, {}), (None, {"allow_turning": False})])
def test_a_page_is_not_turned_against_its_orientation_or_a_ban(segment, tmp_path, orientation, parameters):
    turned_sample(180)[0].save(tmp_path / "over.png")
    result = segment(page_text(name="over.png", orientation=orientation), tmp_path / "over.png", **parameters)
    assert not any(line.baseline[0, 0] > line.baseline[-1, 0] for line in read_page(result).lines)


def test_a_regions_own_orientation_is_followed(segment, tmp_path):
    image, lines = turned_sample(180)
    image.save(tmp_path / "over.png")
    region = '<TextRegion id="r" orientation="180"><Coords points="50,90 680,90 680,860 50,860"/></TextRegion>'
    result = segment(
        page_text(region, "over.png", orientation=0), tmp_path / "over.png", **{"level-of-operation": "region"}
    )
    assert_same_lines(read_page(result).lines, lines[14:])
    assert all(line.baseline[0, 0] > line.baseline[-1, 0] for line in read_page(result).lines)


@pytest.mark.parametrize("name", ["../IMG/sample.jpg", "sample.jpg", "C:\\scans\\sample.tif"])
def test_the_image_is_found_and_named_as_later_steps_need_it(segment, name):
    page = read_page(segment(page_text().replace("IMG/sample.jpg", name)))
    assert (page.image_filename, len(page.lines)) == ("IMG/sample.jpg", SAMPLE_LINES)


def test_a_thumbnail_before_the_scan_gives_way_to_an_image_that_all_can_read(segment, tmp_path):
    Image.open(SAMPLE).reduce(10).save(tmp_path / "scan.tif", save_all=True, append_images=[Image.open(SAMPLE)])
    page = read_page(segment(image=tmp_path / "scan.tif"))
    assert_same_lines(page.lines)
    assert Image.open(tmp_path / "workspace" / page.image_filename).size == (1400, 1150)


def test_relations_of_page_2013_are_kept(segment):
    regions = "".join(
        f'<TextRegion id="{name}"><Coords points="{x},290 {x + 620},290 {x + 620},1060 {x},1060"/></TextRegion>'
        for name, x in (("a", 60), ("b", 720))
    )
    relation = (
        '<Relations><Relation type="link"><RegionRef regionRef="a"/><RegionRef regionRef="b"/></Relation></Relations>'
    )
    result = segment(page_text(relation + regions).replace("2019-07", "2013-07"), **{"level-of-operation": "region"})
    (kept,) = page_from_file(str(result)).get_Page().Relations.Relation
    assert (kept.SourceRegionRef.regionRef, kept.TargetRegionRef.regionRef) == ("a", "b")


def test_files_that_belong_to_no_page_are_an_error(tmp_path):
    make_workspace(tmp_path, {"IMG": [SAMPLE]})
    mets = tmp_path / "mets.xml"
    mets.write_text(mets.read_text().replace('<mets:fptr FILEID="IMG_1"/>', ""))
    result = run("ocrd-linedet-segment", "-I", "IMG", "-O", "SEG", cwd=tmp_path, check=False)
    assert result.returncode == 1
    assert "IMG: 1 of 1 files belong to no page" in result.stderr


def test_a_file_without_a_media_type_goes_by_its_suffix(tmp_path):
    make_workspace(tmp_path, {"IMG": [SAMPLE]})
    mets = tmp_path / "mets.xml"
    mets.write_text(mets.read_text().replace('MIMETYPE="image/jpeg"', ""))
    assert "gives no MIMETYPE" in run("ocrd-linedet-segment", "-I", "IMG", "-O", "SEG", cwd=tmp_path).stderr
    assert_same_lines(read_page(tmp_path / "SEG" / "SEG_1.xml").lines)


GIVEN_TABLE = (
    '<ReadingOrder><OrderedGroup id="order"><RegionRefIndexed index="0" regionRef="{listed}"/>'
    '<RegionRefIndexed index="1" regionRef="after"/></OrderedGroup></ReadingOrder>'
    '<TableRegion id="t"><Coords points="90,90 590,90 590,310 90,310"/>'
    '<TextRegion id="old"><Coords points="100,100 260,100 260,150 100,150"/></TextRegion></TableRegion>'
    '<TextRegion id="after"><Coords points="90,320 590,320 590,420 90,420"/></TextRegion>'
)


@pytest.mark.parametrize(("listed", "flat"), [("t", False), ("old", False), ("t", True)])
def test_a_given_table_gets_its_cells_in_its_place_of_the_order(segment, fonts, tmp_path, listed, flat):
    printed_table(6, 3).save(image := tmp_path / "table.png")
    given = page_text(GIVEN_TABLE.format(listed=listed), "table.png", (1000, 800))
    result = segment(given, image, flat_tables=flat, **{"level-of-operation": "table"})
    cells = [f"t_row{row:04d}_col{column:04d}" for row, column in np.ndindex(4, 3)]
    assert reading_order(result) == ["t", *cells, "after"]
    page = page_from_file(str(result)).get_Page()
    (table,) = page.TableRegion
    assert (table.rows, table.columns, len(table.TextRegion)) == (4, 3, 0 if flat else 12)
    assert [len(region.lines) for region in read_page(result).regions] == [1] * 12 + [0]
    assert read_page(result).regions[11].cell == Cell(0, 3, 2)


def test_a_table_with_cells_stays_without_overwriting(segment, fonts, tmp_path):
    printed_table(6, 3).save(image := tmp_path / "table.png")
    given = page_text(GIVEN_TABLE.format(listed="old"), "table.png", (1000, 800))
    result = segment(given, image, overwrite_lines=False, **{"level-of-operation": "table"})
    assert (reading_order(result), read_page(result).lines) == (["old", "after"], [])


def test_a_table_pass_renews_flat_cells_and_keeps_the_pages_doubts_and_score(segment, fonts, tmp_path):
    printed_table(4, 3).save(image := tmp_path / "table.png")
    table = '<TableRegion id="t"><Coords points="90,90 590,90 590,310 90,310"/></TableRegion>'
    cell = '<TextRegion id="t_row0009_col0009"><Coords points="100,100 260,100 260,150 100,150"/></TextRegion>'
    given = page_text(table + cell, "table.png", (1000, 800)).replace("<Page ", '<Page conf="0.2" ')
    doubt = '<Metadata><MetadataItem type="other" name="doubt" value="an earlier one"/></Metadata><Page '
    page = read_page(segment(given.replace("<Page ", doubt), image, **{"level-of-operation": "table"}))
    assert [region.cell for region in page.regions] == [Cell(0, *place) for place in np.ndindex(4, 3)]
    assert (page.confidence, page.doubts) == (0.2, ["an earlier one"])


def test_lines_outside_the_given_regions_are_doubts_and_cost_the_score(segment):
    region = '<TextRegion id="r"><Coords points="5,5 40,5 40,40 5,40"/></TextRegion>'
    page = read_page(segment(page_text(region), **{"level-of-operation": "region"}))
    assert (page.lines, page.confidence) == ([], 0)
    assert sum("outside the given regions" in doubt and " at x=" in doubt for doubt in page.doubts) == 12
    assert any(f"in {SAMPLE_LINES - 12} more places" in doubt for doubt in page.doubts)
