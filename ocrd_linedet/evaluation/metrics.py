"""Every metric of the report: how it follows from a page's counts, and what it means.

Counts add up over pages, so one formula gives a page's value, the document's and a bootstrap sample's.

Where the ground truth has no line, all that is found is false, and the baselines' recall is 1. Each character read is
then an error in the pooled rate; the page has no rate of its own, so the mean of pages leaves it out. Such a page is
complete, and sound only if it gets no line. Where the prediction has no line, all is missed or lost, and the baselines'
precision is 1. Neither kind of page adds to the figures of order. A figure that only such pages could give is null.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]
Counts = Mapping[str, Values]
Family = Literal[
    "objects",
    "pixels",
    "baselines",
    "ink",
    "order",
    "page_text",
    "line_text",
    "coverage",
    "direction",
    "roles",
    "reading",
    "tables",
    "graphics",
    "whole_pages",
    "blank_pages",
]

FAMILY_TITLES: dict[Family, str] = {
    "whole_pages": "Whole pages",
    "blank_pages": "Blank pages",
    "objects": "Lines as objects",
    "baselines": "Baselines",
    "ink": "Ink",
    "pixels": "Pixels",
    "coverage": "Lost and misplaced lines",
    "direction": "Direction of the baselines",
    "order": "Neighbours in reading order",
    "roles": "Roles",
    "reading": "Headings, notes and paragraphs",
    "tables": "Tables",
    "graphics": "Pictures and ornaments",
    "page_text": "Recognised text, by page",
    "line_text": "Recognised text, by line",
}


@dataclass(frozen=True)
class Metric:
    name: str
    family: Family
    meaning: str
    formula: Callable[[Counts], Values]
    better: Literal["higher", "lower", "neither"] = "higher"
    is_count: bool = False


def _ratio(part: Values, whole: Values) -> Values:
    return np.divide(part, whole, out=np.full(np.shape(whole), np.nan), where=whole != 0)


def _share(
    name: str, family: Family, part: str, whole: str, meaning: str, better: Literal["higher", "lower"] = "higher"
) -> Metric:
    return Metric(name, family, meaning, lambda counts: _ratio(counts[part], counts[whole]), better)


def _f_score(name: str, family: Family, hits: str, true: str, found: str, meaning: str) -> Metric:
    return Metric(name, family, meaning, lambda counts: _ratio(2 * counts[hits], counts[true] + counts[found]))


def _count(name: str, family: Family, meaning: str, better: Literal["higher", "lower", "neither"] = "lower") -> Metric:
    return Metric(name, family, meaning, lambda counts: counts[name], better, is_count=True)


def _rank(name: str, meaning: str) -> Metric:
    """Average precision does not add up; it is put among the counts ready-made."""
    return Metric(name, "objects", meaning, lambda counts: counts[name])


def _baseline_f(counts: Counts) -> Values:
    precision, recall = counts["baseline_p_sum"], counts["baseline_r_sum"]
    return _ratio(2 * precision * recall / np.maximum(precision + recall, 1e-12), counts["baseline_pages"])


def _role_f(counts: Counts) -> Values:
    """The mean F over the roles that the ground truth has."""
    hits, true, found = (np.array([counts[f"{role}_{what}"] for role in _ROLES]) for what in ("hits", "true", "found"))
    return _ratio((2 * hits / np.maximum(true + found, 1)).sum(axis=0), (true > 0).sum(axis=0))


_ROLES = "body", "number", "header", "margin", "quire"
_READ_ROLES = {
    "heading": "headings",
    "footnote": "footnotes",
    "caption": "captions",
    "aside": "captions and side notes",
    "furniture": "running titles, page numbers and quire marks",
}
_AT = {"50": "at an overlap (IoU) of 0.5", "75": "at an overlap of 0.75", "": "averaged over overlaps from 0.5 to 0.95"}
_UNITS = {"cer": "character", "wer": "word"}

_METRICS = [
    _f_score(
        "line_f",
        "objects",
        "line_hits",
        "lines_true",
        "lines_found",
        "How many lines were found, without false ones. A hit is an outline that overlaps its true one by half (IoU).",
    ),
    _share("line_p", "objects", "line_hits", "lines_found", "The share of found lines that are hits."),
    _share("line_r", "objects", "line_hits", "lines_true", "The share of true lines that were hit."),
    *(
        _rank(f"ap{at}", f"Average precision {words}: high when the most confident lines are the right ones.")
        for at, words in _AT.items()
    ),
    _count("lines_true", "objects", "Lines in the ground truth.", "neither"),
    _count("lines_found", "objects", "Lines in the prediction.", "neither"),
    _count("lines_merged", "objects", "True lines that share one found line with another."),
    _count("lines_split", "objects", "True lines that were found in several pieces."),
    _count("lines_missed", "objects", "Other true lines without a hit."),
    _count("lines_false", "objects", "Found lines that are no hit, merge or piece."),
    Metric(
        "baseline_f",
        "baselines",
        "How well the baselines agree (READ/cBAD), whatever the outlines look like.",
        _baseline_f,
    ),
    _share(
        "baseline_p",
        "baselines",
        "baseline_p_sum",
        "baseline_pages",
        "How much of each found baseline lies on one true baseline. Splits, merges and false lines lower it.",
    ),
    _share(
        "baseline_r",
        "baselines",
        "baseline_r_sum",
        "baseline_pages",
        "How much of each true baseline is covered by any found one.",
    ),
    _count("origin_hypotheses", "baselines", "Found origin points: the left ends of the baselines.", "neither"),
    _count("origin_correct", "baselines", "Origin points within the tolerance of a true one.", "higher"),
    _count("origin_misses", "baselines", "Lines that were found, but with their origin too far off."),
    _count("origin_failures", "baselines", "True lines for which no origin was found."),
    _count("origin_false", "baselines", "Found origins that belong to no true line."),
    _f_score(
        "ink_f",
        "ink",
        "ink_correct",
        "ink_true_lines",
        "ink_found_lines",
        "How many outlines hold the right ink: most of their own line's, and little else. Blank paper does not matter.",
    ),
    Metric(
        "diva_line_iu",
        "ink",
        "DIVA Line IU: lines with the right ink, among those and the extra and missed ones.",
        lambda c: _ratio(c["ink_correct"], c["ink_correct"] + c["ink_extra"] + c["ink_missed"]),
    ),
    _share(
        "diva_pixel_iu", "ink", "ink_shared", "ink_union", "DIVA Pixel IU: the share of ink given to the right line."
    ),
    _share(
        "diva_matched_pixel_iu",
        "ink",
        "ink_correct_shared",
        "ink_correct_union",
        "The same over the correct lines alone.",
    ),
    _share(
        "icdar_dr",
        "ink",
        "icdar_matches",
        "ink_true_lines",
        "ICDAR 2013 detection rate: true lines whose ink was matched almost exactly.",
    ),
    _share(
        "icdar_ra",
        "ink",
        "icdar_matches",
        "ink_found_lines",
        "ICDAR 2013 recognition accuracy: found lines that are such a match.",
    ),
    _f_score(
        "icdar_fm",
        "ink",
        "icdar_matches",
        "ink_true_lines",
        "ink_found_lines",
        "ICDAR 2013 F-measure: the two in one figure.",
    ),
    _share("pixel_p", "pixels", "pixels_shared", "pixels_found", "The share of the found area that is text."),
    _share("pixel_r", "pixels", "pixels_shared", "pixels_true", "The share of the text area that was found."),
    _f_score(
        "pixel_f",
        "pixels",
        "pixels_shared",
        "pixels_true",
        "pixels_found",
        "The two in one figure. No pixel figure notices merged lines.",
    ),
    Metric(
        "pixel_iou",
        "pixels",
        "The area that both call text, over the area that either does.",
        lambda c: _ratio(c["pixels_shared"], c["pixels_true"] + c["pixels_found"] - c["pixels_shared"]),
    ),
    _share(
        "order",
        "order",
        "order_kept",
        "order_neighbours",
        "How often the next line in the result is the next line to be read.",
    ),
    _share(
        "kendall_tau",
        "order",
        "tau_sum",
        "tau_pages",
        "Agreement of the whole order: 1 is the same, -1 reversed. Large displacements weigh most.",
    ),
    *(
        _share(
            f"{rate}_page",
            "page_text",
            f"{rate}_page_errors",
            f"{rate}_page_length",
            f"Wrong, lost and added {unit}s per true {unit}, with the page read as one text. A wrong order counts.",
            "lower",
        )
        for rate, unit in _UNITS.items()
    ),
    *(
        _share(
            f"{rate}_line{at}",
            "line_text",
            f"{rate}_line_errors{at}",
            f"{rate}_line_length",
            f"Errors per true {unit} in lines paired {words}; unpaired lines are all errors.",
            "lower",
        )
        for rate, unit in _UNITS.items()
        for at, words in _AT.items()
    ),
    *(
        _share(
            f"matched_chars{at}",
            "line_text",
            f"matched{at}",
            "cer_line_length",
            f"The share of true characters in lines paired {words}.",
        )
        for at, words in _AT.items()
    ),
    _share(
        "lost",
        "coverage",
        "lines_lost",
        "lines_coverable",
        "The share of true lines of which less than half lies in found lines.",
        "lower",
    ),
    _count("lines_lost", "coverage", "The number of those lines."),
    _share(
        "in_order",
        "coverage",
        "partners_in_order",
        "partners",
        "The share of found lines that keep the true order. A misplaced column costs all its lines.",
    ),
    _count(
        "lines_reversed",
        "direction",
        "Found lines whose baseline runs against the true one: they are read upside down.",
    ),
    _share("reversed", "direction", "lines_reversed", "partners_directed", "The share of those lines.", "lower"),
    Metric(
        "role_f",
        "roles",
        "How well lines get their role: body, page number, running header, margin or quire mark. Each weighs alike.",
        _role_f,
    ),
    *(
        _f_score(
            f"{axis}_f",
            "tables",
            f"{axis}_hits",
            f"{axis}_true",
            f"{axis}_found",
            f"How well the lines that share a table's {axis} are kept together, and others apart.",
        )
        for axis in ("row", "column")
    ),
    _f_score(
        "graphic_f",
        "graphics",
        "graphic_hits",
        "graphic_true",
        "graphic_found",
        "How many pictures and ornaments were found, at an overlap (IoU) of 0.5, without false ones.",
    ),
    _share(
        "origin_cost",
        "baselines",
        "origin_cost_sum",
        "origin_true",
        "The average cost of the origin points: the distance in tolerances, and 1 for each that is wrong or absent.",
        "lower",
    ),
    _share("complete", "whole_pages", "complete_pages", "whole_pages", "The share of pages that lose no line's ink."),
    _share(
        "sound",
        "whole_pages",
        "sound_pages",
        "whole_pages",
        "The share of pages that are complete and have their main text in order. A blank page must have no line.",
    ),
    _share(
        "ink_lost",
        "whole_pages",
        "ink_lines_lost",
        "ink_lines_judged",
        "The share of true lines of which under half the ink lies in found lines that run their way.",
        "lower",
    ),
    _count("ink_lines_lost", "whole_pages", "The number of those lines."),
    _count("lines_on_blank", "blank_pages", "Lines found on pages whose ground truth has no text."),
    _count("blank_pages_with_lines", "blank_pages", "The number of those pages that got a line."),
    _share(
        "right",
        "reading",
        "right_pages",
        "read_pages",
        "The share of pages with no lost line, and with the right roles, paragraphs, order and pictures.",
    ),
    *(
        _f_score(
            f"{name}_f",
            "reading",
            f"{name}_hits",
            f"{name}_true",
            f"{name}_found",
            f"How well the lines of {what} are told from others.",
        )
        for name, what in _READ_ROLES.items()
    ),
    _f_score(
        "paragraph_f",
        "reading",
        "break_hits",
        "break_true",
        "break_found",
        "How well the breaks between the body's paragraphs are found.",
    ),
    _f_score(
        "picture_f",
        "reading",
        "picture_hits",
        "picture_true",
        "picture_found",
        "How well pages with a picture are told from others.",
    ),
    _f_score(
        "neighbour_f",
        "tables",
        "neighbours_hits",
        "neighbours_true",
        "neighbours_found",
        "How well each written cell has its neighbours: the nearest to the right, and the nearest below.",
    ),
    _share(
        "tables_exact", "tables", "exact_tables", "true_tables", "The share of tables in which all cells have them."
    ),
    _share(
        "tables_missed",
        "tables",
        "missed_tables",
        "true_tables",
        "The share of tables with under half their cells in any table.",
        "lower",
    ),
]
METRICS = {figure.name: figure for figure in _METRICS}

# Those that lead the report.
HEADLINE = ("baseline_f", "line_f", "ink_f", "ap", "lost", "lines_reversed", "order", "in_order", "cer_page")
# They join those where the ground truth labels the structure, has its images, or has blank pages.
WHERE_KNOWN = (
    "right",
    "role_f",
    "row_f",
    "column_f",
    "neighbour_f",
    "graphic_f",
    "complete",
    "sound",
    "lines_on_blank",
)
