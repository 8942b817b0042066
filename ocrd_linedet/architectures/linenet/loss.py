"""How far linenet's maps are from their targets."""

from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, smooth_l1_loss

from .maps import ASCENT, BODY, DESCENT, END, HEADING, MAP_COUNT, RIDGE, SIZE, START
from .structure_maps import structure_loss
from .targets import BODY_WEIGHT, HEIGHT_WEIGHT, RIDGE_WEIGHT, TARGET_COUNT


def linenet_loss(maps: Tensor, targets: Tensor) -> Tensor:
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
    heading = (wanted[BODY] * (predicted[HEADING] - wanted[HEADING]) ** 2).sum() / (wanted[BODY].sum() + 100)
    ridge = predicted[RIDGE].sigmoid()
    dice = (weight * (ridge - wanted[RIDGE]) ** 2).sum() / ((weight * (ridge**2 + wanted[RIDGE] ** 2)).sum() + 100)
    return (
        8 * cross_entropy(RIDGE, weight)
        + dice
        + 8 * (cross_entropy(START, weight) + cross_entropy(END, weight))
        + 0.5 * cross_entropy(BODY, wanted[BODY_WEIGHT])
        + distance(ASCENT, wanted[HEIGHT_WEIGHT])
        + 0.5 * distance(DESCENT, wanted[HEIGHT_WEIGHT])
        + distance(SIZE, wanted[BODY])
        + 1.5 * heading
        + (structure_loss(maps[:, MAP_COUNT:], targets[:, TARGET_COUNT:]) if maps.shape[1] > MAP_COUNT else 0)
    )
