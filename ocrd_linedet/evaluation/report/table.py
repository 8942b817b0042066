"""pages.csv: a row per system and page."""

from typing import Any

from ...formats.spreadsheet import format_csv
from ..metrics import METRICS


def pages_csv(report: dict[str, Any]) -> bytes:
    """A figure that does not apply is an empty cell."""
    # Later metrics come after the notes, so that every column keeps its place.
    names = list(METRICS)
    early, late = names[: names.index("lost")], names[names.index("lost") :]
    rows = [["system", "page", *early, "notes", *late]]
    for name, system in report["systems"].items():
        missing = set(system["missing_pages"])
        for page, figures in system["pages"].items():
            notes = [system["unreadable_pages"].get(page, "no prediction")] if page in missing else []
            notes += system["notes"].get(page, [])
            rows.append([name, page, *map(figures.get, early), "; ".join(notes), *map(figures.get, late)])
    return format_csv(rows)
