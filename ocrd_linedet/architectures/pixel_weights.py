"""How much each pixel counts in the loss of a network that labels pixels."""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.nn import functional

from ..geometry.polylines import length, line_height
from ..geometry.raster import fill_polygons
from .recipe import Sample

# A line of fewer line heights than this is short. It has few pixels, but losing it spoils a page all the same.
_SHORT_LINE, _SHORT_WEIGHT = 4.0, 3.0


def unlabelled_writing(sample: Sample) -> NDArray[np.bool_]:
    """(H, W): where the sample has writing that its ground truth leaves out."""
    places = [shape.points for shape in sample.structure.polygons if shape.label == "untranscribed"]
    if not places:
        return np.zeros(sample.crop.shape[:2], bool)
    labelled = fill_polygons([line.outline for line in sample.lines], *sample.size, 1)
    return fill_polygons(places, *sample.size, 1) > labelled


def attach_weights(labels: NDArray[np.generic], sample: Sample, favours_short_lines: bool) -> NDArray[np.float32]:
    """Appends a plane of weights to labels of the shape (H, W) or (planes, H, W)."""
    weights = np.ones(sample.crop.shape[:2], np.float32)
    if favours_short_lines:
        short = [
            line.outline
            for line in sample.lines
            if line.baseline is not None and length(line.baseline) < _SHORT_LINE * line_height(line)
        ]
        weights[fill_polygons(short, *sample.size, 1) > 0] = _SHORT_WEIGHT
    weights[unlabelled_writing(sample)] = 0
    return np.concatenate([labels.reshape(-1, *weights.shape), weights[None]], dtype=np.float32)


def labels_and_weights(targets: list[Tensor]) -> tuple[Tensor, Tensor]:
    """Parts a batch of `attach_weights` into (N, planes, H, W) and (N, H, W)."""
    batch = torch.stack(targets)
    return batch[:, :-1], batch[:, -1]


def weighted_cross_entropy(logits: Tensor, labels: Tensor, weights: Tensor) -> Tensor:
    """For (N, classes, H, W) logits, and (N, H, W) labels with their weights."""
    return (functional.cross_entropy(logits, labels, reduction="none") * weights).mean()
