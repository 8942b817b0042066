"""CSV that a spreadsheet opens safely."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

_NUMBER_OR_DASH = re.compile(r"[-+][.,]?[0-9][0-9.,]*%?|-")


def _as_text(cell: object) -> object:
    """A spreadsheet would run a name that starts like a formula."""
    if not isinstance(cell, str) or _NUMBER_OR_DASH.fullmatch(cell):
        return cell
    return "'" + cell if cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r")) else cell


def format_csv(rows: Iterable[Sequence[object]], with_mark: bool = False) -> bytes:
    """In UTF-8. Excel knows that only `with_mark`, a byte-order mark."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_as_text, row) for row in rows)
    return text.getvalue().encode("utf-8-sig" if with_mark else "utf-8", errors="replace")
