"""The version, whose one source is ocrd-tool.json."""

import json
from pathlib import Path

VERSION: str = json.loads(Path(__file__).with_name("ocrd-tool.json").read_text(encoding="utf-8"))["version"]
CREATOR = f"ocrd_linedet {VERSION}"
