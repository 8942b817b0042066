"""What a report opens with: what was compared, which system is better, and how many pages need a person."""

import os
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from ...errors import LinedetError
from ...formats.xml import make_printable, parse_xml
from ..results import PageInput
from ..statistics import MIN_PAGES
from .titles import TITLES

# The first of these that all systems have decides. Whole pages come first, since they are what costs work.
_DECIDING = "sound", "baseline_f", "line_f"
# Files of a system that are asked what made them.
_SAMPLED_FILES = 20


@dataclass(frozen=True)
class Subject:
    work: str
    day: date
    makers: dict[str, str]  # by system: the program and the model that its files name


def subject_of(sources: Sequence[PageInput]) -> Subject:
    """The work is named by its workspace, or else by the folder of its ground truth."""
    folders = [str((source.truth.workspace or source.truth.path.parent).resolve()) for source in sources]
    makers = {}
    for system in sources[0].predictions if sources else ():
        documents = [document for source in sources if (document := source.predictions[system])]
        makers[system] = "; ".join(filter(None, Counter(_maker(file.path) for file in documents[:_SAMPLED_FILES])))
    return Subject(make_printable(Path(os.path.commonpath(folders or ["."])).name), date.today(), makers)


def _maker(path: Path) -> str:
    with suppress(LinedetError):  # hOCR need not be XML, and a damaged file is reported elsewhere
        root = parse_xml(path)
        program = [root.findtext(f".//{{*}}{tag}") for tag in ("Creator", "softwareName", "softwareVersion")]
        # `linedet detect` and OCR-D core each name the model in their own way.
        stated = root.findall(".//{*}MetadataItem[@name='model']") + root.findall(".//{*}Label[@type='model']")
        models = [Path(item.get("value", "")).name for item in stated]
        models += [item.text or "" for item in root.iterfind(".//{*}*[@ID='segmentation']/{*}processingStepSettings")]
        named = " ".join(filter(None, program)).strip()
        return make_printable(f"{named}, with {' and '.join(dict.fromkeys(models))}" if models else named)
    return ""


def conclusion(report: dict[str, Any]) -> list[str]:
    """Returns whole sentences. The recognition of the true lines is a yardstick, and takes no part."""
    systems = {name: system for name, system in report["systems"].items() if name != report["text_floor"]}
    sentences = [sentence for name, system in systems.items() if (sentence := _work_left(name, system))]
    shared = [name for name in _DECIDING if all(system["document"][name] is not None for system in systems.values())]
    if len(systems) < 2 or not shared:
        return sentences
    figure = shared[0]
    best, *others = sorted(systems, key=lambda name: -systems[name]["document"][figure])
    return [_verdict(report, figure, best, other) for other in others] + sentences


def _work_left(name: str, system: dict[str, Any]) -> str:
    judged = [page for page in system["pages"].values() if page["sound"] is not None]
    if not judged:
        return ""
    faulty = sum(not page["sound"] for page in judged)
    incomplete = sum(not page["complete"] for page in judged)
    sentence = f"With {name}, {faulty:,} of {len(judged):,} pages {'needs' if faulty == 1 else 'need'} a person."
    if incomplete:
        sentence += f" A line is lost on {incomplete:,} of them."
    if faulty > incomplete:
        sentence += f" On {faulty - incomplete:,}, the order is wrong or a blank page has lines."
    return sentence


def _verdict(report: dict[str, Any], figure: str, best: str, other: str) -> str:
    higher, lower = (report["systems"][name]["document"][figure] for name in (best, other))
    shares = f"{TITLES[figure].lower()}: {higher:.1%} against {lower:.1%}"
    if higher == lower:
        return f"{best} and {other} are level ({shares})."
    pair = next(pair for pair in report["comparisons"] if set(pair["systems"]) == {best, other})
    test = pair["figures"].get(figure)
    if test is None or test["interval"] is None:
        return f"{best} is ahead of {other} ({shares}), but it takes {MIN_PAGES} pages to tell whether that is chance."
    low, high = sorted(100 * bound * (1 if pair["systems"][0] == best else -1) for bound in test["interval"])
    lead = f"On other pages of this kind its lead would lie from {low:.1f} to {high:.1f} points, with 95% confidence."
    if test["significant"]:
        return f"{best} is better than {other} ({shares}). {lead}"
    return f"{best} is ahead of {other} ({shares}), but that may be chance. {lead}"
