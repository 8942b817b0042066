"""Tesseract's errors on whole volumes: from our lines, through `ocrd process`, and with its own layout analysis.

An error is a word or a punctuation mark that the proofread text has more often, or less often, than the result.
Proofreaders leave out running titles and page numbers, so both systems get errors for reading those.
"""

import re
import subprocess
import unicodedata
from collections import Counter
from pathlib import Path

import click

from benchmarks.scoring import print_table
from ocrd_linedet.batch.inputs import find_inputs
from ocrd_linedet.batch.jobs import plan_jobs
from ocrd_linedet.formats.sources import find_documents
from samples.run_chain import create_workspace

STEPS = (
    "linedet-segment -I OCR-D-IMG -O SEG",
    "tesserocr-recognize -I SEG -O OCR -P model eng -P segmentation_level word -P textequiv_level word",
)
# Proofreaders type straight quotation marks, and two hyphens for a dash.
PLAIN = str.maketrans({"“": '"', "”": '"', "‘": "'", "’": "'", "—": "--"})


def count_tokens(text: str) -> Counter[str]:
    text = re.sub(r"(?<=\w)-\s*\n\s*", "", unicodedata.normalize("NFKC", text).translate(PLAIN))
    return Counter(re.findall(r"\w+|--|[^\w\s]", text))


def read_from_our_lines(volume: Path, workspace: Path) -> str:
    create_workspace(workspace, plan_jobs(find_inputs([volume]).files, Path("OCR-D-IMG")))
    subprocess.run(["ocrd", "-l", "ERROR", "process", *STEPS], cwd=workspace, check=True)
    pages = (document.read() for document in find_documents(workspace, "OCR"))
    return "\n".join(line.text or "" for page in pages for line in page.lines)


def read_alone(volume: Path, stored: Path) -> str:
    """The text is kept, since no change of ours alters it."""
    if not stored.exists():
        commands = (["tesseract", file.path, "-", "-l", "eng"] for file in find_inputs([volume]).files)
        stored.write_bytes(b"".join(subprocess.run(own, capture_output=True, check=True).stdout for own in commands))
    return stored.read_text("utf-8")


@click.command()
@click.argument("volumes", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path), help="For the workspaces.")
def main(volumes: tuple[Path, ...], output: Path) -> None:
    """Each of VOLUMES is a folder of scans, with its proofread text beside it as NAME.txt."""
    rows = {}
    for volume in volumes:
        true = count_tokens(volume.with_suffix(".txt").read_text("utf-8"))
        texts = {
            "our lines": read_from_our_lines(volume, output / volume.name),
            "alone": read_alone(volume, output / f"{volume.name}.txt"),
        }
        found = {name: count_tokens(text) for name, text in texts.items()}
        rows[volume.name] = {name: (true - own).total() + (own - true).total() for name, own in found.items()}
        rows[volume.name]["tokens"] = true.total()
    rows["all"] = {name: sum(row[name] for row in rows.values()) for name in ("tokens", "our lines", "alone")}
    print_table(rows, list(rows["all"]))


if __name__ == "__main__":
    main()
