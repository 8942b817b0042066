"""`make gpu-check`, on the CPU and at small sizes."""

import sys

import pytest
from helpers import ROOT, run

from ocrd_linedet.inference.registry import ARCHITECTURES

pytestmark = pytest.mark.slow

# What its paths must not need, since a machine with a card may lack them.
ABSENT = """
from importlib.machinery import PathFinder
find, absent = PathFinder.find_spec, ("simplejpeg", "imagecodecs", "pikepdf", "pypdfium2", "ocrd", "rapidfuzz")
PathFinder.find_spec = lambda name, *rest: None if name in absent else find(name, *rest)
"""


def checked(tmp_path, *options):
    (tmp_path / "sitecustomize.py").write_text(ABSENT)
    command = sys.executable, "-m", "benchmarks.gpu", "--small", "-o", tmp_path / "report.md", *options
    status = run(*command, cwd=ROOT, check=False, PYTHONPATH=str(tmp_path)).returncode
    return status, (tmp_path / "report.md").read_text()


def test_all_models_and_presets_pass_on_the_cpu(tmp_path):
    status, report = checked(tmp_path, "--device", "cpu")
    assert (status, "failed" in report) == (0, False), report
    assert all(f"| Lines of {name} |" in report and f"| Training {name}, " in report for name in ARCHITECTURES)
    assert report.count("seconds a step") == 9


def test_it_goes_on_after_a_failure_and_reports_each_cause(tmp_path):
    status, report = checked(tmp_path, "--device", "cuda:63", "--only", "Training docufcn")
    assert (status, report.count("**failed**"), report.count("Traceback")) == (1, 2, 2)
