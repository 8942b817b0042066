"""Runs `linedet` as a user does, and prints its figures as a Markdown table."""

import json
import shutil
import subprocess
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

# By collection. All others are read from the left.
DIRECTIONS = dict.fromkeys(("vml-moc-arabic", "vml-ahte", "openiti-manuscripts", "hebrew"), "horizontal-rl")
DIRECTIONS |= dict.fromkeys(("ndl-kotenseki", "chinese"), "vertical-rl")


def direction_of(page: Path) -> str:
    return DIRECTIONS.get(page.stem.rpartition("_")[0], "horizontal-lr")


def linedet(*arguments: object) -> None:
    subprocess.run([sys.executable, "-m", "ocrd_linedet", *map(str, arguments)], check=True, stdout=sys.stderr)


def detected(truth: Path, output: Path, *options: str) -> Path:
    by_direction: dict[str, list[Path]] = {}
    for path in sorted(path for path in truth.iterdir() if path.suffix != ".xml"):
        by_direction.setdefault(direction_of(path), []).append(path)
    for direction, images in by_direction.items():
        linedet("detect", *images, "-o", output, "--overwrite", "--text-direction", direction, *options)
    return output


def gathered(pages: Iterable[Path], folder: Path) -> Path:
    """A new folder with these PAGE files and their images."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for page in pages:
        for path in page.parent.glob(f"{page.stem}.*"):
            shutil.copyfile(path, folder / path.name)
    return folder


def evaluated(truth: Path, predictions: Sequence[Path], report: Path, overlays: int = 0) -> dict[str, Any]:
    """The report's systems, by name."""
    linedet("evaluate", truth, *predictions, "-o", report, "--overlays", overlays)
    return json.loads((report / "report.json").read_text())["systems"]


def print_table(rows: Mapping[str, Mapping[str, Any]], figures: Sequence[str]) -> None:
    def cell(value: float | None) -> str:
        return "" if value is None else f"{value:.3f}" if isinstance(value, float) else str(value)

    print("| | " + " | ".join(f"`{figure}`" for figure in figures) + " |\n|---|" + "--:|" * len(figures))
    for name, row in rows.items():
        print(f"| {name} | " + " | ".join(cell(row[figure]) for figure in figures) + " |")
    print()
