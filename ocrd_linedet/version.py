"""The version and the processors' descriptions, whose one source is ocrd-tool.json."""

import json
from pathlib import Path

_DESCRIPTION = json.loads(Path(__file__).with_name("ocrd-tool.json").read_text(encoding="utf-8"))
VERSION: str = _DESCRIPTION["version"]
TOOLS: dict[str, object] = _DESCRIPTION["tools"]
CREATOR = f"ocrd_linedet {VERSION}"
