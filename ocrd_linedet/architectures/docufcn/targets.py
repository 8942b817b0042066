"""Doc-UFCN's label images, and its loss."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from torch import Tensor
from torch.nn import functional

from ...geometry.polylines import heading
from ...labels.unification import label_image
from ...layout import Line
from ..mask_labels import label_outlines
from ..pixel_weights import weighted_cross_entropy
from .config import DocUFCNConfig


def _class_of(line: Line, classes: Sequence[str]) -> int:
    """By the line's type; failing that by "horizontal" or "vertical" in a class's name; else the first."""
    assert line.baseline is not None
    if line.kind in classes[1:]:
        return classes.index(line.kind)
    word = "vertical" if abs(np.tan(heading(line.baseline))) > 1 else "horizontal"
    return next((index for index, name in enumerate(classes) if index and word in name), 1)


def draw_targets(lines: Sequence[Line], width: int, height: int, config: DocUFCNConfig) -> NDArray[np.uint8]:
    """(height, width): the class of each pixel."""
    labels = np.zeros((height, width), np.uint8)
    outlines = label_outlines(lines, config)
    classes = [_class_of(line, config.classes) for line in lines]
    for index in set(classes):
        of_class = [outline for outline, other in zip(outlines, classes, strict=True) if other == index]
        labels[label_image(of_class, width, height)] = index
    return labels


def pixel_loss(logits: Tensor, labels: Tensor, weights: Tensor, objective: str) -> Tensor:
    """(N, classes, H, W) against (N, H, W) labels with their weights, by cross-entropy or Dice."""
    if objective == "cross-entropy":
        return weighted_cross_entropy(logits, labels, weights)
    found = logits.softmax(1)
    wanted = functional.one_hot(labels, logits.shape[1]).permute(0, 3, 1, 2)
    shared = (found * wanted * weights[:, None]).sum((0, 2, 3))
    total = ((found + wanted) * weights[:, None]).sum((0, 2, 3))
    return 1 - ((2 * shared + 1) / (total + 1)).mean()
