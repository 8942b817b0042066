"""Whole volumes, from scans to ALTO, text and PDF: through `ocrd process`, and by Tesseract alone.

`text_f` is the F of the pairs of neighbouring words, without case or punctuation, against the proofread text.
An error is a word or a punctuation mark that this text has more often, or less often, than the result.
The exit status is 1 if a target is missed.
"""

import json
import re
import resource
import subprocess
import sys
import unicodedata
from collections import Counter
from itertools import pairwise
from pathlib import Path
from statistics import fmean

import click

from benchmarks.scoring import print_table
from benchmarks.speed.measuring import check
from ocrd_linedet.batch.inputs import find_inputs
from ocrd_linedet.batch.jobs import plan_jobs
from samples.run_chain import create_workspace

STEPS = (
    "linedet-segment -I OCR-D-IMG -O SEG",
    "tesserocr-recognize -I SEG -O OCR -P model eng -P segmentation_level word -P textequiv_level word",
    "linedet-volume -I OCR -O VOLUME",
    "linedet-export -I VOLUME -O OUT -P format text,alto,pdf",
)
# Proofreaders type straight quotation marks, and two hyphens for a dash.
PLAIN = str.maketrans({"“": '"', "”": '"', "‘": "'", "’": "'", "—": "--"})


def count_errors(true: str, found: str) -> int:
    def tokens(text: str) -> Counter[str]:
        text = re.sub(r"(?<=\w)-\s*\n\s*", "", unicodedata.normalize("NFKC", text).translate(PLAIN))
        return Counter(re.findall(r"\w+|--|[^\w\s]", text))

    return (tokens(true) - tokens(found)).total() + (tokens(found) - tokens(true)).total()


def measure_text_f(true: str, found: str) -> float:
    wanted, given = (
        Counter(pairwise(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).lower()))) for text in (true, found)
    )
    return 2 * (wanted & given).total() / (wanted.total() + given.total())


def time_command(*command: object, cwd: Path | None = None) -> float:
    """Returns its CPU seconds, with those of the programs that it starts."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run(list(map(str, command)), cwd=cwd, check=True, capture_output=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def run_chain(volume: Path, workspace: Path) -> tuple[str, float]:
    create_workspace(workspace, plan_jobs(find_inputs([volume]).files, Path("OCR-D-IMG")))
    seconds = time_command("ocrd", "-l", "ERROR", "process", *STEPS, cwd=workspace)
    return (workspace / "OUT" / "volume.txt").read_text("utf-8"), seconds


def run_alone(volume: Path, stem: Path) -> tuple[str, float]:
    """The result is kept, since no change of ours alters it."""
    if not (record := stem.with_suffix(".json")).exists():
        (listing := stem.with_suffix(".list")).write_text(
            "".join(f"{file.path}\n" for file in find_inputs([volume]).files)
        )
        record.write_text(json.dumps(time_command("tesseract", listing, stem, "-l", "eng", "txt", "alto", "pdf")))
    return stem.with_suffix(".txt").read_text("utf-8"), json.loads(record.read_text())


@click.command()
@click.argument("volumes", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path), help="For the workspaces.")
def main(volumes: tuple[Path, ...], output: Path) -> None:
    """Each of VOLUMES is a folder of scans, with its proofread text beside it as NAME.txt."""
    output.mkdir(parents=True, exist_ok=True)
    rows: dict[str, dict[str, float]] = {}
    for volume in volumes:
        true, row = volume.with_suffix(".txt").read_text("utf-8"), rows.setdefault(volume.name, {})
        for name, run in (("ours", run_chain), ("alone", run_alone)):
            text, seconds = run(volume, output / f"{volume.name}-{name}")
            row |= {f"text_f, {name}": measure_text_f(true, text), f"errors, {name}": count_errors(true, text)}
            row[f"seconds, {name}"] = round(seconds)
    whole = {name: (fmean if "text_f" in name else sum)(row[name] for row in rows.values()) for name in row}
    print_table(rows | {"all": whole}, sorted(whole))
    met = [
        check("The mean text_f", whole["text_f, ours"], 0.917, at_most=False),
        check(
            "Errors, times those of Tesseract alone", whole["errors, ours"] / whole["errors, alone"], 1, at_most=True
        ),
        check(
            "CPU time, times that of Tesseract alone",
            whole["seconds, ours"] / whole["seconds, alone"],
            1.4,
            at_most=True,
        ),
    ]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
