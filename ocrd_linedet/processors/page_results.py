"""Keeps each page's evaluation in a folder, since pages are evaluated in forked workers or in jobs of their own."""

import json
from collections.abc import Iterable
from hashlib import sha256
from pathlib import Path

from ..evaluation.results import PageResult
from ..formats.atomic import write_atomically


def _stamp(inputs: Iterable[Path]) -> list[list[int]]:
    return [[path.stat().st_size, path.stat().st_mtime_ns] if path.is_file() else [] for path in inputs]


class PageResults:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def _path(self, page_id: str) -> Path:
        return self._folder / f"{sha256(page_id.encode()).hexdigest()[:32]}.json"

    def put(self, page_id: str, inputs: Iterable[Path], outcome: PageResult | str) -> None:
        """The result, or why there is none."""
        entry = {"cause": outcome} if isinstance(outcome, str) else {"result": outcome.to_json().decode()}
        write_atomically(self._path(page_id), json.dumps({"page": page_id, "stamp": _stamp(inputs), **entry}).encode())

    def __contains__(self, page_id: str) -> bool:
        return self._path(page_id).is_file()

    def get(self, page_id: str, inputs: Iterable[Path]) -> PageResult | str:
        try:
            entry = json.loads(self._path(page_id).read_bytes())
            if "cause" in entry:
                return str(entry["cause"])
            if entry["stamp"] != _stamp(inputs):
                return "its files have changed since it was evaluated"
            return PageResult.from_json(entry["result"].encode())
        except (ValueError, LookupError, TypeError, AttributeError):
            return f"its stored result {self._path(page_id).name} is damaged; evaluate the page again"
