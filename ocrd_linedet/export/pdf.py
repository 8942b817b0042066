"""volume.pdf: the scans with their text behind them, with bookmarks and page labels."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pikepdf
from pikepdf import Name
from tqdm import tqdm

from ..errors import LinedetError
from ..formats.words import read_words
from ..geometry.polylines import affine_matrix
from ..volume.analysis import Volume
from ..volume.leaves import Leaf
from .pdf_images import embed_scan
from .pdf_text import TextLayer

# Pages are first written in parts of about so many bytes, and then copied from file to file. Memory holds one part.
_PART_BYTES = 60_000_000
# Programs write 72 or 96 dpi where they do not know. Viewers take pages of up to 14,400 points.
_ASSUMED_DPI, _MIN_SCAN_DPI, _MAX_POINTS = 300, 97, 14_400


def _operator(matrix: np.ndarray) -> str:
    return " ".join(f"{value:.6f}" for value in matrix.T.ravel()) + " cm"


def _add_page(pdf: pikepdf.Pdf, leaf: Leaf, layer: TextLayer) -> str:
    """Returns what went wrong. A page without its scan still gets its place, and its text."""
    page, problem, drawn = leaf.page, "", ""
    size, dpi = np.array([page.width or 2480, page.height or 3508], float), np.full(2, float(_ASSUMED_DPI))
    resources, words = pikepdf.Dictionary(), {}
    try:
        if leaf.document and not leaf.problem:
            words = read_words(leaf.document, page)
            image = leaf.document.open_image(page)
            resources.XObject = pikepdf.Dictionary(Scan=embed_scan(pdf, image))
            size = size if page.width and page.height else np.array(image.size, float)
            if image.stored.dpi and min(image.stored.dpi) >= _MIN_SCAN_DPI:
                dpi = np.array(image.stored.dpi[:: -1 if image.orientation.swap else 1]) * size / image.size
            # An image fills the unit square, from its last row up.
            placing = affine_matrix(lambda points: image.orientation.apply(points * (1, -1) + (0, 1), (1, 1)) * size)
            drawn = f"q {_operator(placing)} /Scan Do Q"
    except LinedetError as error:
        problem = str(error)
    scale = 72 / dpi * min(1, _MAX_POINTS / (72 * size / dpi).max())
    width, height = (size * scale).tolist()
    content = [_operator(np.array([[scale[0], 0, 0], [0, -scale[1], height]])), drawn, layer.set_page(page, words)]
    added = pikepdf.Dictionary(
        Type=Name.Page,
        MediaBox=[0, 0, round(width, 3), round(height, 3)],
        Resources=resources,
        Contents=pdf.make_stream("\n".join(content).encode()),
        Rotate=round((page.orientation or 0) / 90) % 4 * 90,
    )
    pdf.pages.append(pikepdf.Page(added))
    return problem


def _write_parts(volume: Volume, layer: TextLayer, folder: Path, problems: list[str]) -> Iterator[Path]:
    part, held = pikepdf.new(), 0
    for number, leaf in enumerate(tqdm(volume.leaves, "PDF", unit="page", leave=False, disable=None), 1):
        problems += filter(None, [_add_page(part, leaf, layer)])
        held += sum(len(scan.read_raw_bytes()) for scan in part.pages[-1].Resources.get("/XObject", {}).values())
        if held > _PART_BYTES or number == len(volume.leaves):
            part.save(path := folder / f"{number}.pdf", stream_decode_level=pikepdf.StreamDecodeLevel.none)
            part.close()
            part, held = pikepdf.new(), 0
            yield path


def _add_bookmarks(pdf: pikepdf.Pdf, volume: Volume) -> None:
    with pdf.open_outline() as outline:
        lists = [outline.root]
        for entry in volume.contents:
            item = pikepdf.OutlineItem(entry.title or volume.labels[entry.index] or str(entry.index + 1), entry.index)
            lists[entry.level - 1].append(item)
            lists[entry.level :] = [item.children]


def write_pdf(volume: Volume, path: Path) -> list[str]:
    """Returns what went wrong with single pages."""
    layer, problems = TextLayer(), list[str]()
    with TemporaryDirectory(prefix=".", dir=path.parent) as scratch:
        parts = [{"file": str(part)} for part in _write_parts(volume, layer, Path(scratch), problems)]
        # A job reads each scan only as it writes it. `Pdf.pages` would copy them all into memory first.
        job = pikepdf.Job(
            {"empty": "", "pages": parts, "outputFile": str(path), "minVersion": "1.5", "decodeLevel": "none"}
        )
        pdf = job.create_pdf()
        font = layer.make_font(pdf)
        for page in pdf.pages:
            page.Resources.Font = pikepdf.Dictionary(F=font)
        if any(volume.labels):
            labels = [pikepdf.Dictionary(P=label or f"[{number}]") for number, label in enumerate(volume.labels, 1)]
            pdf.Root.PageLabels = pikepdf.Dictionary(Nums=[part for pair in enumerate(labels) for part in pair])
        _add_bookmarks(pdf, volume)
        job.write_pdf(pdf)
    return problems
