"""pages.csv: a row per system and page."""

from typing import Any

from ...formats.table import as_csv
from ..metrics import METRICS


def pages_csv(report: dict[str, Any]) -> bytes:
    """A figure that does not apply is an empty cell."""
    rows = [["system", "page", *METRICS, "notes"]]
    for name, system in report["systems"].items():
        missing = set(system["missing_pages"])
        for page, figures in system["pages"].items():
            notes = [system["unreadable_pages"].get(page, "no prediction")] if page in missing else []
            notes += system["notes"].get(page, [])
            rows.append([name, page, *(figures[key] for key in METRICS), "; ".join(notes)])
    return as_csv(rows)
