"""The lines of each result on `dev`, read by Tesseract on print and by kraken on handwriting."""

import json
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path

from tesserocr import PSM, PyTessBaseAPI

from benchmarks.accuracy.recognise import recognise
from benchmarks.claims.estimates import Arm, scored
from benchmarks.claims.lab import Lab
from ocrd_linedet.formats.atomic import write_atomically
from ocrd_linedet.formats.documents import Document, read_page
from ocrd_linedet.formats.page_writer import page_to_xml

# The collections of `dev` that the recognisers can read, by the start of their file names.
PRINT = {"sbb-": "frk", "gallic-print-": "fra", "tapus-": "fra"}
HANDWRITING = "cremma-", "htromance-", "hooker-", "vienna-", "fondue-french-", "poilus-"

# A page's ground truth, a result for it, and the file that is to get that result with its text.
Job = tuple[Path, Path, Path]


def readable_pages(lab: Lab) -> Path:
    pages = sorted((lab.corpus / "dev").glob("*.xml"))
    return lab.pages("readable", [page for page in pages if page.name.startswith((*PRINT, *HANDWRITING))])


def read(lab: Lab, results: Mapping[str, Path]) -> dict[str, Arm]:
    truth = readable_pages(lab)
    folders = {name: lab.output / "text" / folder.name for name, folder in results.items()}
    jobs = [
        (page, results[name] / page.name, folder / page.name)
        for page in sorted(truth.glob("*.xml"))
        for name, folder in folders.items()
        if not (folder / page.name).exists()
    ]
    for prefix, language in PRINT.items():
        _read_print([job for job in jobs if job[0].name.startswith(prefix)], language)
    _read_handwriting([job for job in jobs if job[0].name.startswith(HANDWRITING)], lab)
    return scored(truth, folders)


def _read_print(jobs: Sequence[Job], language: str) -> None:
    with PyTessBaseAPI(lang=language, psm=PSM.SINGLE_LINE) as tesseract:
        for truth, source, target in jobs:
            image = Document(truth).read_with_image()[1]
            write_atomically(target, page_to_xml(recognise(tesseract, image, read_page(source))))


def _read_handwriting(jobs: Sequence[Job], lab: Lab) -> None:
    if not jobs:
        return
    command = [lab.kraken, Path(__file__).with_name("kraken_reader.py"), lab.reader]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as kraken:
        for truth, source, target in jobs:
            page, image = read_page(source), Document(truth).read_with_image()[1]
            shapes = [
                [path.round().astype(int).tolist() for path in (line.outline, line.baseline)] for line in page.lines
            ]
            print(json.dumps([image.filename, shapes]), file=kraken.stdin, flush=True)
            for line, text in zip(page.lines, json.loads(kraken.stdout.readline()), strict=True):
                line.text = text
            write_atomically(target, page_to_xml(page))
