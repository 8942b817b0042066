"""pages.csv: a row per system and page."""

import csv
import io
from typing import Any

from ..figures import FIGURES


def _as_text(cell: str) -> str:
    """A spreadsheet would run a name that starts like a formula."""
    return "'" + cell if cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r")) else cell


def pages_csv(report: dict[str, Any]) -> bytes:
    """A figure that does not apply is an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["system", "page", *FIGURES, "notes"])
    for name, system in report["systems"].items():
        missing = set(system["missing_pages"])
        for page, figures in system["pages"].items():
            notes = [system["unreadable_pages"].get(page, "no prediction")] if page in missing else []
            notes += system["notes"].get(page, [])
            writer.writerow(
                [_as_text(name), _as_text(page), *(figures[key] for key in FIGURES), _as_text("; ".join(notes))]
            )
    return text.getvalue().encode()
