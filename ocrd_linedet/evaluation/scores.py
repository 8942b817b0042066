"""One system's figures: for each page, for the document, and for each bootstrap sample of its pages."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from .metrics import METRICS, Family, Values
from .objects import IOU_THRESHOLDS, Ranking
from .page import NEED_OUTLINES
from .results import SystemResult

UNDEFINED = "there is nothing to count"
_NEEDS: dict[str, tuple[Family, ...]] = {
    "outlines": NEED_OUTLINES,
    "baselines": ("baselines", "direction"),
    "text": ("page_text", "line_text"),
}


def _never_offered(results: Sequence[SystemResult]) -> dict[Family, str]:
    """What a system gives on no page is absent. What it gives on some pages only is missed on the others."""
    offered = {what for result in results for what in result.offers}
    if not any(result.line_count for result in results):
        offered = {"outlines", "baselines"}
    return {
        family: f"the prediction has no {what}" for what in _NEEDS if what not in offered for family in _NEEDS[what]
    }


def _never_judged(results: Sequence[SystemResult]) -> dict[Family, str]:
    """An empty page lacks nothing, but must not give a figure alone that the other pages' ground truth cannot give."""
    written = [result.reasons for result in results if not result.has_empty_truth]
    return {
        family: reason
        for family, reason in (written[0].items() if written else ())
        if family != "blank_pages" and all(family in reasons for reasons in written)
    }


def _ranking(results: Sequence[SystemResult]) -> Ranking:
    true_counts = [result.counts.get("lines_true", 0) for result in results]
    return Ranking([result.confidences for result in results], [result.ious for result in results], true_counts)


def _add_precisions(counts: dict[str, Values], precisions: Sequence[Values]) -> dict[str, Values]:
    table = np.reshape(precisions, (-1, len(IOU_THRESHOLDS)))
    counts |= {"ap50": table[:, 0], "ap75": table[:, IOU_THRESHOLDS.index(0.75)], "ap": table.mean(axis=1)}
    return counts


class Scores:
    """NaN stands for a figure that does not apply."""

    def __init__(self, results: Sequence[SystemResult], resampling: Values) -> None:
        absent = _never_offered(results)
        unjudged = _never_judged(results)
        self._reasons = [absent | (unjudged if result.has_empty_truth else {}) | result.reasons for result in results]
        self.ranking = _ranking(results)
        weights = np.vstack([np.ones(len(results)), resampling])
        by_page: dict[str, Values] = defaultdict(lambda: np.zeros(len(results)))
        for index, result in enumerate(results):
            for name, count in result.counts.items():
                by_page[name][index] = count
        summed = defaultdict(lambda: np.zeros(len(weights)), {name: weights @ row for name, row in by_page.items()})
        _add_precisions(by_page, [_ranking([result]).average_precisions(np.ones(1)) for result in results])
        _add_precisions(summed, [self.ranking.average_precisions(row) for row in weights])
        self.pages: dict[str, Values] = {}
        self.document: dict[str, float] = {}
        self.samples: dict[str, Values] = {}
        for name, figure in METRICS.items():
            applies = np.array([figure.family not in reasons for reasons in self._reasons], bool)
            self.pages[name] = np.where(applies, figure.formula(by_page), np.nan)
            values = np.where(weights @ applies > 0, figure.formula(summed), np.nan)
            self.document[name] = float(values[0])
            self.samples[name] = values[1:]

    def page_count(self, name: str) -> int:
        return int(np.count_nonzero(~np.isnan(self.pages[name])))

    def page_mean(self, name: str) -> float:
        """Over the pages on which the metric applies, each weighing alike."""
        return float(np.nanmean(self.pages[name])) if self.page_count(name) else np.nan

    def page_reason(self, name: str, index: int) -> str:
        return self._reasons[index].get(METRICS[name].family, UNDEFINED)

    def document_reason(self, name: str) -> str:
        reasons = Counter(self.page_reason(name, index) for index in range(len(self._reasons)))
        return "; ".join(reason for reason, _ in reasons.most_common()) or "no page could be evaluated"
