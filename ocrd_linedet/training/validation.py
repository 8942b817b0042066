"""Scores a model on the pages held out of training: by what it detects, or by its loss."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import torch

from ..evaluation.baselines import TrueBaselines, f_value
from ..evaluation.coverage import Coverage
from ..evaluation.pairing import area_overlaps
from ..formats.documents import Document
from ..formats.images import PageImage
from ..formats.model_format import Model
from ..geometry.fitting import Frame
from ..geometry.polylines import box_outline
from ..geometry.shapes import HIT_IOU, as_areas
from ..inference.runtime import Runtime, apply_settings, open_runtime
from ..labels.completion import has_outline
from ..layout import Line
from ..pipeline import DetectionOptions, assemble, find_lines
from .corpus import load_page
from .distributed import ProcessGroup
from .plain_samples import PlainSampler
from .trainer import Trainer

_PATCHES_PER_PAGE = 8
# Beside the score. A lost line barely moves that, but its page needs a person.
_COMPLETE_WEIGHT = 0.2


class Validation:
    def __init__(self, documents: Sequence[Document], group: ProcessGroup, device: torch.device) -> None:
        self._group, self._device = group, device
        self._pages = []
        for document in group.share(documents):
            page, image = document.read_with_image()
            image.decode()  # an unreadable image must show now, not at the first validation
            baselines = [line.baseline for line in page.lines if line.baseline is not None]
            true_baselines = TrueBaselines(baselines) if len(baselines) == len(page.lines) else None
            areas = as_areas([line.outline for line in page.lines]) if all(map(has_outline, page.lines)) else None
            self._pages.append((document, page, true_baselines, areas))

    def metrics(self, model: Model) -> dict[str, float]:
        """`baseline_f` and `line_f`, as far as the ground truth allows them, and their mean as `score`.

        `complete` is the share of pages that lose no line, or are blank and get none.
        """
        # The account finds many lines without any network, and would hide a poor one.
        runtime = open_runtime(apply_settings(model, {"recover_lines": False}), str(self._device))
        baseline_sums, line_counts, page_counts = torch.zeros(3), torch.zeros(2), torch.zeros(2)
        for document, page, true_baselines, areas in self._pages:
            found = _find_written_lines(runtime, document.open_image(page))
            page_counts += torch.tensor([_is_complete(page.lines, found), 1])
            if true_baselines is not None and page.lines:
                baselines = [line.baseline for line in found if line.baseline is not None]
                baseline_sums += torch.tensor([*true_baselines.precision_recall(baselines), 1])
            if areas is not None:
                hits = area_overlaps(areas, as_areas([line.outline for line in found])).paired(HIT_IOU)
                line_counts += torch.tensor([2 * len(hits), len(areas) + len(found)])
        self._group.average([baseline_sums, line_counts, page_counts])
        metrics = {}
        if baseline_sums[2]:
            metrics["baseline_f"] = f_value(*(baseline_sums[:2] / baseline_sums[2]).tolist())
        if line_counts[1]:
            metrics["line_f"] = float(line_counts[0] / line_counts[1])
        metrics["score"] = sum(metrics.values()) / max(1, len(metrics))
        metrics["complete"] = float(page_counts[0] / page_counts[1])
        return {name: round(value, 4) for name, value in metrics.items()}

    def loss(self, trainer: Trainer) -> float:
        """The mean on the pages as they are, or on the same patches of them each time."""
        architecture = trainer.architecture
        sums = torch.zeros(2)
        recipe = replace(architecture.recipe(), augmentation="none")
        for document, *_ in self._pages:
            sampler = PlainSampler([load_page(document, recipe)], recipe)
            for sample in sampler.batch(np.random.default_rng(0), 1 if recipe.whole_pages else _PATCHES_PER_PAGE):
                sums += torch.tensor([trainer.averaged_loss(architecture.example(sample)), 1])
        self._group.average([sums])
        return round(float(sums[0] / sums[1]), 6)


def _find_written_lines(runtime: Runtime, image: PageImage) -> list[Line]:
    found = find_lines(runtime, image, DetectionOptions("horizontal-lr", layout="lines"))
    frame = Frame(box_outline(0, 0, image.size[0] - 1, image.size[1] - 1))
    return assemble(found, frame, image.name, "none", runtime.parts).lines


def _is_complete(true: Sequence[Line], found: Sequence[Line]) -> bool:
    if not true:
        return not found
    true_areas, found_areas = (as_areas([line.outline for line in lines]) for lines in (true, found))
    return not Coverage(true, true_areas, found, found_areas).is_lost.any()


def gain(metrics: dict[str, float], other: dict[str, float]) -> float:
    """An early release recorded no `complete`."""
    pages = metrics["complete"] - other["complete"] if "complete" in metrics and "complete" in other else 0.0
    return metrics["score"] - other["score"] + _COMPLETE_WEIGHT * pages


def is_better(metrics: dict[str, float], best: dict[str, float], selection: str) -> bool:
    if selection == "loss":
        return metrics["loss"] < best.get("loss", math.inf)
    # While nothing is found yet, the later model is the better one and patience is not spent.
    return selection == "last" or not best.get("score") or gain(metrics, best) > 0


def format_metrics(metrics: dict[str, float]) -> str:
    return ", ".join(f"{name} {value:.4f}" for name, value in metrics.items())
