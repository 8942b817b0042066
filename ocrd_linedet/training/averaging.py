"""Averages a linenet with an earlier stage of itself: python -m ocrd_linedet.training.averaging EARLIER LATER OUTPUT

A stage forgets some of what the stages before it knew. The mean of both keeps most of what each has learnt.
"""

import sys
from dataclasses import replace
from pathlib import Path

from ..formats.model_format import Model, read_model
from ..structure.maps import AREA_MAPS, DIRECTION_MAPS


def averaged(earlier: Model, later: Model) -> Model:
    """It has the later model's settings, and its outputs for the direction if only it has learnt those."""
    weights = {name: ((array + earlier.weights[name]) / 2).astype(array.dtype) for name, array in later.weights.items()}
    if later.settings.get("directions") and not earlier.settings.get("directions"):
        outputs = list(map(AREA_MAPS.index, DIRECTION_MAPS))
        for name in ("structure.areas.weight", "structure.areas.bias"):
            weights[name][outputs] = later.weights[name][outputs]
    return replace(later, weights=weights)


if __name__ == "__main__":
    *stages, output = map(Path, sys.argv[1:])
    averaged(*map(read_model, stages)).save(output)
