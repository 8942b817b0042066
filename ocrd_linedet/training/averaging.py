"""Averages a linenet with an earlier stage of itself: python -m ocrd_linedet.training.averaging EARLIER LATER OUTPUT

A stage forgets some of what the stages before it knew. The mean of both keeps most of what each has learnt.
"""

import sys
from dataclasses import replace
from pathlib import Path

from ..formats.model_format import Model, read_model


def average_models(earlier: Model, later: Model) -> Model:
    """It has the later model's settings."""
    weights = {name: ((array + earlier.weights[name]) / 2).astype(array.dtype) for name, array in later.weights.items()}
    return replace(later, weights=weights)


if __name__ == "__main__":
    *stages, output = map(Path, sys.argv[1:])
    average_models(*map(read_model, stages)).save(output)
