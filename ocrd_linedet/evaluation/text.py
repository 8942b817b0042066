"""What a segmentation does to the recognised text (Boillet et al., 6).

Characters are grapheme clusters, and words are parted by white space. An error rate can exceed 1.
"""

import unicodedata
from collections.abc import Sequence

import numpy as np
import regex
from rapidfuzz.distance import Levenshtein

from ..geometry.polylines import line_height
from ..layout import Line, Page
from .objects import IOU_THRESHOLDS
from .pairing import Overlaps, reaches
from .settings import Normalization, TextOrder

# Fizaine et al., 4.3: two lines share a row when their heights on the page differ by less than this share of a line.
_SAME_ROW = 0.3
_MAY_JOIN = regex.compile(r"\P{Grapheme_Cluster_Break=Other}")
_CLUSTER = regex.compile(r"\X")


def clean_text(text: str | None, normalization: Normalization) -> str:
    return " ".join(unicodedata.normalize(normalization, text or "").split())


def graphemes(text: str) -> Sequence[str]:
    return _CLUSTER.findall(text) if _MAY_JOIN.search(text) else text


def edit_distance(one: Sequence[str], other: Sequence[str]) -> int:
    # The hint lets RapidFuzz search a band first, which makes a long page cheap.
    return Levenshtein.distance(one, other, score_hint=len(one) // 16)


def text_pieces(page: Page) -> list[Line]:
    """The page's lines. A region that has its text as a whole stands in for its own."""
    pieces = ([Line(region.outline, text=region.text)] if region.text else region.lines for region in page.regions)
    return [line for lines in pieces for line in lines]


def sort_in_text_order(lines: Sequence[Line], order: TextOrder) -> list[Line]:
    shapes = [line.outline if len(line.outline) or line.baseline is None else line.baseline for line in lines]
    if order == "file" or not lines:
        return list(lines)
    boxes = np.array([[*shape.min(axis=0), *shape.max(axis=0)] if len(shape) else [0] * 4 for shape in shapes])
    row = boxes[:, 1].astype(float)
    if order == "rows":
        middles = boxes[:, [1, 3]].mean(axis=1)
        margin = _SAME_ROW * np.median([line_height(line) for line in lines])
        start = -np.inf
        for index in np.argsort(middles, kind="stable"):
            row[index] = start = middles[index] if middles[index] - start > margin else start
    return [lines[index] for index in np.lexsort((boxes[:, 0], row))]


def _units(text: str) -> dict[str, Sequence[str]]:
    return {"cer": graphemes(text), "wer": text.split()}


def page_text_counts(
    true: Sequence[Line], found: Sequence[Line], order: TextOrder, normalization: Normalization
) -> dict[str, float]:
    """The page as one text, its lines parted by a space."""
    wanted, read = (
        _units(clean_text(" ".join(line.text or "" for line in sort_in_text_order(lines, order)), normalization))
        for lines in (true, found)
    )
    errors = {f"{rate}_page_errors": edit_distance(wanted[rate], read[rate]) for rate in wanted}
    return {**errors, **{f"{rate}_page_length": len(wanted[rate]) for rate in wanted}}


def line_text_counts(
    true: Sequence[Line], found: Sequence[Line], overlaps: Overlaps, normalization: Normalization
) -> dict[str, float]:
    """Line against line. All of an unpaired line, true or found, is an error; an untranscribed one is passed over."""
    wanted, read = ([_units(clean_text(line.text, normalization)) for line in lines] for lines in (true, found))
    pairs = overlaps.paired(IOU_THRESHOLDS[0])
    partners = list(zip(overlaps.true[pairs], overlaps.found[pairs], strict=True))
    holds = np.array([reaches(overlaps.iou[pairs], threshold) for threshold in IOU_THRESHOLDS])
    counts: dict[str, float] = {}

    def record(name: str, per_threshold: Sequence[float]) -> None:
        counts.update(
            {f"{name}50": per_threshold[0], f"{name}75": per_threshold[5], name: float(np.mean(per_threshold))}
        )

    for rate in ("cer", "wer"):
        length = counts[f"{rate}_line_length"] = sum(len(line[rate]) for line in wanted)
        # What pairing two lines saves against counting both in full.
        savings = [
            len(wanted[t][rate])
            + len(read[f][rate])
            - (edit_distance(wanted[t][rate], read[f][rate]) if wanted[t][rate] else 0)
            for t, f in partners
        ]
        record(f"{rate}_line_errors", (length + sum(len(line[rate]) for line in read) - holds @ savings).tolist())
    record("matched", (holds @ [len(wanted[t]["cer"]) for t, _ in partners]).tolist())
    return counts
