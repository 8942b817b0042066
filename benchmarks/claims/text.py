"""The lines of each result, read by Tesseract on print and by kraken on handwriting."""

import json
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path

from tesserocr import PSM, PyTessBaseAPI

from benchmarks.accuracy.recognise import recognise
from benchmarks.claims.lab import Arm, Lab, scored
from ocrd_linedet.formats.atomic import write_atomically
from ocrd_linedet.formats.documents import Document, read_page
from ocrd_linedet.formats.page_writer import page_to_xml

# The collections of `dev`, by the start of their file names.
PRINT = {"sbb-": "frk", "gallic-print-": "fra", "tapus-": "fra"}
HANDWRITING = "cremma-", "htromance-", "hooker-", "vienna-", "fondue-french-", "poilus-"

Results = Mapping[str, Sequence[Path]]


def _truth(lab: Lab, name: str, prefixes: Sequence[str]) -> Path:
    return lab.pages(name, [page for prefix in prefixes for page in (lab.corpus / "dev").glob(f"{prefix}*.xml")])


def _read_folders(lab: Lab, truth: Path, results: Results) -> tuple[Results, list[tuple[Path, Path]]]:
    """Where each result's text goes, and the pairs of a result file and its place there that are still to be read."""
    targets = {run: lab.output / "text" / truth.name / run.name for runs in results.values() for run in runs}
    files = [
        (run / page.name, target / page.name) for page in sorted(truth.glob("*.xml")) for run, target in targets.items()
    ]
    by_arm = {name: [targets[run] for run in runs] for name, runs in results.items()}
    return by_arm, [(source, target) for source, target in files if not target.exists()]


def read_as_print(lab: Lab, results: Results) -> dict[str, Arm]:
    truth = _truth(lab, "print", list(PRINT))
    read, files = _read_folders(lab, truth, results)
    for prefix, language in PRINT.items():
        with PyTessBaseAPI(lang=language, psm=PSM.SINGLE_LINE) as tesseract:
            for source, target in files:
                if source.name.startswith(prefix):
                    image = Document(truth / source.name).read_with_image()[1]
                    write_atomically(target, page_to_xml(recognise(tesseract, image, read_page(source))))
    return scored(truth, read)


def read_as_handwriting(lab: Lab, results: Results) -> dict[str, Arm]:
    truth = _truth(lab, "handwriting", HANDWRITING)
    read, files = _read_folders(lab, truth, results)
    command = [lab.kraken, Path(__file__).with_name("kraken_reader.py"), lab.reader]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as kraken:
        for source, target in files:
            page, image = read_page(source), Document(truth / source.name).read_with_image()[1]
            shapes = [
                [path.round().astype(int).tolist() for path in (line.outline, line.baseline)] for line in page.lines
            ]
            print(json.dumps([image.filename, shapes]), file=kraken.stdin, flush=True)
            for line, text in zip(page.lines, json.loads(kraken.stdout.readline()), strict=True):
                line.text = text
            write_atomically(target, page_to_xml(page))
    return scored(truth, read)
