"""How far linenet's maps are from their targets."""

import torch
from torch import Tensor
from torch.nn.functional import smooth_l1_loss

from .config import LineNetConfig
from .maps import ASCENT, BODY, DESCENT, END, HEADING, MAP_COUNT, RIDGE, SIZE, START
from .structure_maps import PLANE_COUNT
from .targets import BODY_WEIGHT, HEADING_WEIGHT, HEIGHT_WEIGHT, RIDGE_WEIGHT, TARGET_COUNT

# The loss of a structure map's rare positive pixels counts this many times.
_POSITIVE_WEIGHT = 2.0
# Its exponential still fits into a float.
_MAX_LOGIT = 60.0


def _cross_entropies(logits: Tensor, wanted: Tensor) -> Tensor:
    """Twice as fast on a CPU as torch's own."""
    logits = logits.clamp(-_MAX_LOGIT, _MAX_LOGIT)
    return (1 + logits.exp()).log() - logits * wanted


def linenet_loss(maps: Tensor, each_target: list[Tensor], config: LineNetConfig) -> Tensor:
    """The network's output against `sample_targets`. The ridge leads; the other terms are scaled below it."""
    targets = torch.stack(each_target)
    predicted, wanted = maps.unbind(1), targets.unbind(1)
    weight = wanted[RIDGE_WEIGHT]

    def cross_entropy(channel: int, weights: Tensor) -> Tensor:
        return (_cross_entropies(predicted[channel], wanted[channel]) * weights).mean()

    def distance(channel: int, weights: Tensor) -> Tensor:
        errors = smooth_l1_loss(predicted[channel], wanted[channel], reduction="none", beta=0.1)
        return (errors * weights).sum() / (weights.sum() + 100)

    # Squared, so that the length of a predicted vector is its confidence.
    heading = (wanted[HEADING_WEIGHT] * (predicted[HEADING] - wanted[HEADING]) ** 2).sum() / (wanted[BODY].sum() + 100)
    ridge = predicted[RIDGE].sigmoid()
    dice = (weight * (ridge - wanted[RIDGE]) ** 2).sum() / ((weight * (ridge**2 + wanted[RIDGE] ** 2)).sum() + 100)
    loss = (
        8 * cross_entropy(RIDGE, weight)
        + dice
        + 8 * (cross_entropy(START, weight) + cross_entropy(END, weight))
        + 0.5 * cross_entropy(BODY, wanted[BODY_WEIGHT])
        + distance(ASCENT, wanted[HEIGHT_WEIGHT])
        + 0.5 * distance(DESCENT, wanted[HEIGHT_WEIGHT])
        + distance(SIZE, wanted[BODY])
        + 1.5 * heading
    )
    if config.structure:
        loss += _structure_loss(
            maps.narrow(1, MAP_COUNT, PLANE_COUNT), targets.narrow(1, TARGET_COUNT, 2 * PLANE_COUNT)
        )
    if config.centres:
        loss += 5 * (_cross_entropies(predicted[-1], wanted[-2]) * wanted[-1]).mean()
    return loss


def _structure_loss(planes: Tensor, targets: Tensor) -> Tensor:
    """Logits (N, 2, H/2, W/2) against what `draw_structure` gives."""
    wanted, weights = targets[:, :PLANE_COUNT], targets[:, PLANE_COUNT:]
    errors = _cross_entropies(planes, wanted)
    thin, area = (errors * weights * (1 + (_POSITIVE_WEIGHT - 1) * wanted)).mean(dim=(0, 2, 3))
    return 10 * thin + 12 * area
