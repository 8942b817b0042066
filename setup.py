"""All else is in pyproject.toml. OCR-D's tools expect this file, and the version to come from ocrd-tool.json."""

import json
from pathlib import Path

from setuptools import setup

tool = Path(__file__).parent / "ocrd_linedet" / "ocrd-tool.json"
setup(version=json.loads(tool.read_text(encoding="utf-8"))["version"])
