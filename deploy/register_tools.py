"""Adds our processors to the tool list of the installed OCR-D, without which its Processing Server refuses them.

Run it again after each upgrade: the list takes precedence over what the processors say of themselves.
"""

import json
import sys
from importlib.resources import files
from pathlib import Path

path = Path(sys.argv[1] if len(sys.argv) > 1 else str(files("ocrd") / "ocrd-all-tool.json"))
ours = json.loads((files("ocrd_linedet") / "ocrd-tool.json").read_text("utf-8"))["tools"]
path.write_text(json.dumps(json.loads(path.read_text("utf-8")) | ours, indent=2), "utf-8")
print(f"Added {len(ours)} processors to {path}")
