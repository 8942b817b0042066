"""report.html: one file that needs no network. Only the worst pages get pictures, so that it stays small."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ..metrics import FAMILY_TITLES, HEADLINE, METRICS, WHERE_KNOWN
from ..statistics import MIN_PAGES
from .conclusion import Subject, conclusion
from .overlays import Overlay
from .titles import TITLES

# Pages are ranked by the mean of those of these that apply; the others do not show in a picture.
_RANKED_BY = ("baseline_f", "line_f", "ink_f")


def worst_first(report: dict[str, Any]) -> list[str]:
    """Page ids, by the system that does worst on each."""
    worst: dict[str, float] = {}
    for system in report["systems"].values():
        for page, figures in system["pages"].items():
            values = [figures[name] for name in _RANKED_BY if figures[name] is not None] or [1.0]
            # A page that is read upside down has perfect outlines.
            worst[page] = min(worst.get(page, 1.0), sum(values) / len(values) - (figures["reversed"] or 0))
    return sorted(worst, key=worst.__getitem__)


def format_value(value: float | None) -> str:
    if value is None:
        return "n/a"
    return f"{value:,}" if isinstance(value, int) else f"{value:.3f}"


def applicable(report: dict[str, Any], names: tuple[str, ...]) -> tuple[str, ...]:
    """Those of the metrics that any system has a value for."""
    return tuple(
        name for name in names if any(system["document"][name] is not None for system in report["systems"].values())
    )


def _best(report: dict[str, Any], name: str) -> float | None:
    """The floor is a yardstick, not a contestant."""
    values = [
        figures["document"][name] for system, figures in report["systems"].items() if system != report["text_floor"]
    ]
    values = [value for value in values if value is not None]
    if len(set(values)) < 2 or METRICS[name].better == "neither":
        return None
    return float(max(values) if METRICS[name].better == "higher" else min(values))


def report_html(report: dict[str, Any], subject: Subject, overlay_of: Callable[[str], Overlay]) -> bytes:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["value"] = format_value
    pages = worst_first(report)
    shown = applicable(report, HEADLINE + WHERE_KNOWN)
    return (
        environment.get_template("report.html.j2")
        .render(
            report=report,
            subject=subject,
            conclusion=conclusion(report),
            titles=TITLES,
            systems=report["systems"],
            figures=METRICS,
            families=FAMILY_TITLES,
            headline=sorted(shown, key=lambda name: METRICS[name].family != "whole_pages"),
            shown=shown,
            best={name: _best(report, name) for name in METRICS},
            pages=pages,
            overlays={page: overlay_of(page) for page in pages[: report["settings"]["overlays"]]},
            min_pages=MIN_PAGES,
        )
        .encode()
    )
