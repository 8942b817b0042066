"""The package as a user gets it. Dependencies come from the running environment; only our own files are installed."""

import json
import shutil
import site
import sys

import pytest
import tomli
from helpers import ROOT, SAMPLE, SAMPLE_LINES, SAMPLE_TRUTH, assert_same_lines, assert_valid_page, make_workspace, run

from ocrd_linedet.formats.documents import read_page

pytestmark = pytest.mark.slow

WITHOUT_TORCH = """
from importlib import metadata
version = metadata.version
metadata.version = lambda name: version("absent" if name == "torch" else name)
from importlib.machinery import PathFinder
find = PathFinder.find_spec
PathFinder.find_spec = lambda name, *rest: None if name in ("torch", "torchvision") else find(name, *rest)
"""


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """What git would hand out, ignored files left behind."""
    folder = tmp_path_factory.mktemp("repository")
    ignored = shutil.ignore_patterns(*(ROOT / ".gitignore").read_text().replace("/", "").split(), ".git")
    shutil.copytree(ROOT, folder, symlinks=True, ignore=ignored, dirs_exist_ok=True)
    for command in ("init -q", "add .", "-c user.name=test -c user.email=test@example.org commit -qm test"):
        run("git", *command.split(), cwd=folder)
    return folder


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_outside_the_checkout(repository, tmp_path, source):
    requirement = f"git+{repository.as_uri()}"
    if source == "wheel":
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, repository)
        (requirement,) = tmp_path.glob("*.whl")
        assert requirement.stat().st_size < 60e6
    home = tmp_path / "venv"
    run(sys.executable, "-m", "venv", "--without-pip", home)
    (packages,) = home.glob("lib/*/site-packages")
    (packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    python = home / "bin" / "python"
    run(
        python,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--ignore-installed",
        requirement,
        cwd=tmp_path,
    )
    assert run(python, "-c", "import ocrd_linedet; print(ocrd_linedet.__file__)", cwd=tmp_path).stdout.startswith(
        str(home)
    )
    folder = tmp_path / "workspace"
    make_workspace(folder, {"IMG": [SAMPLE], "GT": [SAMPLE_TRUTH]})
    run(home / "bin" / "ocrd-linedet-segment", "-I", "IMG", "-O", "SEG", cwd=folder)
    (result,) = (folder / "SEG").iterdir()
    assert_valid_page(result)
    assert_same_lines(read_page(result).lines)
    assert "1.000" in run(home / "bin" / "linedet", "evaluate", "GT", "SEG", "-o", "report", cwd=folder).stdout


def test_make_runs_chain(tmp_path):
    output = run(sys.executable, ROOT / "samples" / "run_chain.py", ROOT / "samples", tmp_path).stdout
    assert f"PAGE files: {tmp_path / 'run1' / 'SEG'}" in output
    assert [len(read_page(path).lines) for path in (tmp_path / "run1" / "SEG").iterdir()] == [SAMPLE_LINES]
    assert (tmp_path / "run1" / "overlays" / "sample.overlay.png").is_file()


def test_the_tool_list_gains_every_processor(tmp_path):
    (tmp_path / "tools.json").write_text('{"ocrd-dummy": {}}')
    run(sys.executable, ROOT / "deploy" / "register_tools.py", tmp_path / "tools.json")
    scripts = tomli.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]
    assert set(json.loads((tmp_path / "tools.json").read_text())) == {"ocrd-dummy", *scripts} - {"linedet"}


def test_without_torch_linenet_works_and_all_else_names_what_to_install(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(WITHOUT_TORCH)
    make_workspace(tmp_path / "ws", {"IMG": [SAMPLE], "GT": [SAMPLE_TRUTH]})

    def light(command, check=True):
        return run(*command.split(), cwd=tmp_path / "ws", check=check, PYTHONPATH=str(tmp_path))

    light("ocrd-linedet-segment -I IMG -O SEG")
    assert_same_lines(read_page(tmp_path / "ws" / "SEG" / "SEG_1.xml").lines)
    for command in (
        "detect IMG -o lines",
        "evaluate GT SEG -o report",
        "review lines -o review",
        "normalize GT -o unified",
        "doctor --jobs 1",
    ):
        light(f"linedet {command}")
    for options in ("--model docufcn", "--set int8=false", "--device cuda", "--batch-size 2"):
        assert "`pip install torch torchvision`" in light(f"linedet detect IMG -o other {options}", False).stderr
    assert "training needs torch" in light("linedet train GT -o own.safetensors", False).stderr
