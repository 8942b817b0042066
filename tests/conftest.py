import os
import shutil

import pytest
from click.testing import CliRunner
from helpers import ROOT, SAMPLE
from hypothesis import settings

from ocrd_linedet import load_detector
from ocrd_linedet.cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The files with slow tests start first, so that no worker is left alone with one at the end."""
    slow = {item.path for item in items if item.get_closest_marker("slow")}
    items.sort(key=lambda item: item.path not in slow)


def require(available, reason):
    """Skips on a developer's machine; CI must have everything."""
    if not available:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def shared():
    folder = ROOT.parent / "shared"
    require(folder.is_dir(), "needs the real pages in ../shared")
    return folder


@pytest.fixture(scope="session")
def kraken():
    require(os.environ.get("KRAKEN"), "needs KRAKEN, the path of kraken's command; `make test` sets it up")
    return os.environ["KRAKEN"]


@pytest.fixture(scope="session")
def tesseract():
    require(os.environ.get("TESSDATA_PREFIX"), "needs Tesseract's models and TESSDATA_PREFIX; `make test` sets them up")


@pytest.fixture
def chromium():
    require(shutil.which("chromium"), "needs Chromium; `make test` installs it")
    return shutil.which("chromium")


@pytest.fixture
def fonts():
    from ocrd_linedet.synthesis.scripts import font_files

    require({"Amiri-Regular", "NotoSerifThai-Regular"} <= set(font_files()), "needs fonts; `make test` installs them")


@pytest.fixture(scope="session")
def detector():
    return load_detector(device="cpu")


@pytest.fixture(scope="session")
def sample_page(detector):
    return detector.detect(SAMPLE)


@pytest.fixture(scope="session")
def linedet():
    def invoke(*arguments, status=0):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.output

    return invoke
