"""Rebuilding the corpus, from a local git repository."""

import json
import zipfile
from collections import Counter

import pytest
from helpers import SAMPLE, SAMPLE_LINES, SAMPLE_TRUTH, run

from ocrd_linedet.corpus.sources import read_sources
from ocrd_linedet.formats.alto_writer import page_to_alto
from ocrd_linedet.formats.documents import read_page
from ocrd_linedet.formats.sources import find_documents
from ocrd_linedet.inference.registry import create_architecture
from ocrd_linedet.training.preparation import Preparation, load_pages


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    """A folder with the repository library/volume, and its first two commits. The third empties it."""
    folder = tmp_path_factory.mktemp("host") / "library" / "volume"
    (folder / "data").mkdir(parents=True)
    run("git", "init", "-q", cwd=folder)
    run("git", "config", "uploadpack.allowFilter", "true", cwd=folder)

    def committed():
        run("git", "add", "-A", cwd=folder)
        run("git", "-c", "user.name=test", "-c", "user.email=test@invalid", "commit", "-qm", "pages", cwd=folder)
        return run("git", "rev-parse", "--short=12", "HEAD", cwd=folder).stdout.strip()

    (folder / "data" / "early.mpxml").write_bytes(SAMPLE_TRUTH.read_bytes())
    first = committed()
    (folder / "data" / "early.mpxml").unlink()
    (folder / "data" / "leaf ä.JPG").write_bytes(SAMPLE.read_bytes())
    (folder / "data" / "page.xml").write_bytes(SAMPLE_TRUTH.read_bytes())
    (folder / "data" / "boxes.json").write_text("[]")
    (folder / "data" / "large.jpg").write_text("version https://git-lfs.github.com/spec/v1\n")
    with zipfile.ZipFile(folder / "data" / "all.zip", "w") as archive:
        archive.writestr("alto.xml", page_to_alto(read_page(SAMPLE_TRUTH)))
    second = committed()
    run("git", "rm", "-rq", "data", cwd=folder)
    committed()
    return folder.parent.parent, first, second


def fetched(linedet, host, folder, pages, *sets, repository="library/volume", status=0):
    source = {"set": "train", "collection": "book", "repository": repository, "commit": host[2], "pages": pages}
    source |= {"images": "data/", "labels": ""}
    (folder / "sources.json").write_text(json.dumps([source, {**source, "set": "test"}]))
    options = "--sources", folder / "sources.json", "--host", host[0].as_uri(), "-o", folder / "corpus"
    return linedet("corpus", *(sets or ["train"]), *options, status=status)


def test_training_and_the_evaluator_accept_what_is_fetched(linedet, host, tmp_path):
    labels = ["data/page.xml", "data/all.zip!alto.xml", f"{host[1]}::data/early.mpxml", "data/boxes.json", ""]
    pages = {f"{number:03d}": ["leaf ä.JPG", path] for number, path in enumerate(labels)}
    said = fetched(linedet, host, tmp_path, pages)
    assert "4 pages fetched" in said
    assert "train/book_003 is left out" in said
    folder = tmp_path / "corpus" / "train"
    assert [path.name for path in folder.parent.iterdir()] == ["train"]
    assert sorted(path.stem[-1] for path in folder.glob("*.jpg")) == list("0124")
    loaded = load_pages(find_documents(folder), Preparation(create_architecture("linenet", {}).recipe(), is_exact=True))
    assert [len(page.lines) for page in loaded] == [SAMPLE_LINES] * 3
    linedet("evaluate", folder, folder, "-o", tmp_path / "report", "--overlays", 0)
    (system,) = json.loads((tmp_path / "report" / "report.json").read_text())["systems"].values()
    assert system["document"]["ink_f"] == 1
    assert "0 pages fetched into" in fetched(linedet, host, tmp_path, pages)


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        (["absent.jpg", "data/page.xml"], "absent.jpg"),
        (["large.jpg", "data/page.xml"], "Git LFS"),
        (["leaf ä.JPG", "data/all.zip!absent.xml"], "absent.xml"),
    ],
)
def test_a_page_that_fails_is_named_and_leaves_no_half(linedet, host, tmp_path, files, cause):
    said = fetched(linedet, host, tmp_path, {"000": files, "001": ["leaf ä.JPG", "data/page.xml"]}, status=1)
    assert "train/book_000, from library/volume" in said
    assert cause in said
    assert sorted(path.name for path in (tmp_path / "corpus" / "train").iterdir()) == ["book_001.jpg", "book_001.xml"]


def test_a_missing_repository_and_an_unknown_set_are_named(linedet, host, tmp_path):
    pages = {"000": ["leaf ä.JPG", ""]}
    assert "from library/gone" in fetched(linedet, host, tmp_path, pages, repository="library/gone", status=1)
    assert "choose from train, test" in fetched(linedet, host, tmp_path, pages, "trian", status=2)


def test_the_bundled_list_names_each_page_of_the_corpus_once(shared):
    files = (path for path in (shared / "corpus").glob("*/*") if path.suffix != ".md")
    present = {(path.parent.name, path.stem) for path in files}
    further = [page for page in read_sources() if page.set in ("more", "unseen", "typed", "newspapers")]
    assert Counter((page.set, page.name) for page in read_sources() if page not in further) == Counter(present)
    allowed = {tuple(row.split("\t")[1:]) for row in (shared / "more" / "train.tsv").read_text("utf-8").splitlines()}
    assert {(page.repository, page.commit, page.image, page.labels) for page in further} <= allowed


def test_a_corrected_label_file_stays_when_its_image_is_fetched_again(linedet, host, tmp_path):
    pages, folder = {"000": ["leaf ä.JPG", "data/page.xml"]}, tmp_path / "corpus" / "train"
    fetched(linedet, host, tmp_path, pages)
    (folder / "book_000.xml").write_text("corrected")
    (folder / "book_000.jpg").unlink()
    assert "1 pages fetched" in fetched(linedet, host, tmp_path, pages)
    assert ((folder / "book_000.xml").read_text(), (folder / "book_000.jpg").exists()) == ("corrected", True)


def test_a_short_commit_id_is_found_on_a_reference_that_is_no_branch(linedet, host, tmp_path):
    folder = tmp_path / "host" / "library" / "volume"
    run("git", "clone", "-q", "--bare", host[0] / "library" / "volume", folder)
    run("git", "update-ref", "refs/pull/1/head", "HEAD", cwd=folder)
    run("git", "update-ref", "HEAD", host[1], cwd=folder)
    assert "1 pages fetched" in fetched(linedet, (tmp_path / "host", *host[1:]), tmp_path, {"000": ["leaf ä.JPG", ""]})


@pytest.mark.parametrize(
    "change", [{"set": "../x"}, {"collection": "/tmp/x"}, {"commit": None}, {"set": None}], ids=str
)
def test_a_list_that_leads_out_of_the_folder_or_lacks_a_value_is_refused(linedet, tmp_path, change):
    source = {"set": "train", "collection": "book", "repository": "a/b", "commit": "1", "images": "", "labels": ""}
    (tmp_path / "list.json").write_text(json.dumps([source | {"pages": {"000": ["a.jpg", ""]}} | change]))
    options = "--sources", tmp_path / "list.json", "--host", tmp_path, "-o", tmp_path / "corpus"
    assert "list.json: not a list of sources" in linedet("corpus", *options, status=1)
