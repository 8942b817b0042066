"""How far linenet's maps are from their targets."""

from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, smooth_l1_loss

from . import centre_map, structure_maps
from .config import LineNetConfig
from .maps import ASCENT, BODY, DESCENT, END, HEADING, MAP_COUNT, RIDGE, SIZE, START
from .targets import BODY_WEIGHT, HEADING_WEIGHT, HEIGHT_WEIGHT, RIDGE_WEIGHT, TARGET_COUNT


def linenet_loss(maps: Tensor, targets: Tensor, config: LineNetConfig) -> Tensor:
    """The network's output against `sample_targets`. The ridge leads; the other terms are scaled below it."""
    maps = maps.contiguous()
    predicted, wanted = maps.unbind(1), targets.unbind(1)
    weight = wanted[RIDGE_WEIGHT]

    def cross_entropy(channel: int, weights: Tensor) -> Tensor:
        return binary_cross_entropy_with_logits(predicted[channel], wanted[channel], weights)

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
        count = structure_maps.PLANE_COUNT
        loss += structure_maps.structure_loss(
            maps.narrow(1, MAP_COUNT, count), targets.narrow(1, TARGET_COUNT, 2 * count)
        )
    if config.centres:
        loss += centre_map.centre_loss(predicted[-1], targets[:, -centre_map.PLANE_COUNT :])
    return loss
