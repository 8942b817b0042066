"""Scores a model on the pages held out of training, by what it detects rather than by its loss."""

from collections.abc import Sequence

import torch

from ..detectors.model_file import Model
from ..detectors.runtime import Runtime
from ..evaluation.baselines import TrueBaselines, f_value
from ..evaluation.pairing import area_overlaps
from ..formats.documents import Document
from ..geometry.shapes import as_areas
from ..labels.completion import has_outline
from .team import Team


class Validation:
    def __init__(self, documents: Sequence[Document], team: Team, device: torch.device) -> None:
        self._team, self._device = team, device
        self._pages = []
        for document in team.share(documents):
            page, image = document.read_with_image()
            image.decode()  # an unreadable image must show now, not at the first validation
            baselines = [line.baseline for line in page.lines if line.baseline is not None]
            true_baselines = TrueBaselines(baselines) if len(baselines) == len(page.lines) else None
            areas = as_areas([line.outline for line in page.lines]) if all(map(has_outline, page.lines)) else None
            self._pages.append((document, page, true_baselines, areas))

    def figures(self, model: Model) -> dict[str, float]:
        """`baseline_f` and `line_f`, as far as the ground truth allows them, and their mean as `score`."""
        runtime = Runtime(model, self._device)
        baseline_sums, line_counts = torch.zeros(3), torch.zeros(2)
        for document, page, true_baselines, areas in self._pages:
            found = runtime.architecture.find_lines(document.open_image(page), runtime.predict)
            if true_baselines is not None:
                baselines = [line.baseline for line in found if line.baseline is not None]
                baseline_sums += torch.tensor([*true_baselines.precision_recall(baselines), 1])
            if areas is not None:
                hits = area_overlaps(areas, as_areas([line.outline for line in found])).paired(0.5)
                line_counts += torch.tensor([2 * len(hits), len(areas) + len(found)])
        self._team.average([baseline_sums, line_counts])
        figures = {}
        if baseline_sums[2]:
            figures["baseline_f"] = f_value(*(baseline_sums[:2] / baseline_sums[2]).tolist())
        if line_counts[1]:
            figures["line_f"] = float(line_counts[0] / line_counts[1])
        figures["score"] = sum(figures.values()) / max(1, len(figures))
        return {name: round(value, 4) for name, value in figures.items()}


def listed(figures: dict[str, float]) -> str:
    return ", ".join(f"{name} {value:.4f}" for name, value in figures.items())
