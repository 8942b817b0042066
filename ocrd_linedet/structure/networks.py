"""What the small networks of a page's structure share: features that have names, and weights that list those names."""

from collections.abc import Iterable, Mapping
from functools import cache
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import logit

from ..formats.model_format import BUNDLED_FOLDER, SUFFIX, Model, read_model

# The values of each feature, by its name.
Columns = dict[str, NDArray[Any]]
NO_PARTS: Mapping[str, Model] = MappingProxyType({})
LAYERS = "first", "second", "output"
# However sure an image network's map is, it counts only within these probabilities.
_MAP_LIMITS = 0.003, 0.99


def table_of(columns: Mapping[str, NDArray[Any]], names: Iterable[str]) -> NDArray[np.float32]:
    """Returns the named features as (examples, features)."""
    return np.array([columns[name] for name in names], np.float32).T


def squash(values: NDArray[Any]) -> NDArray[np.float64]:
    """Returns a signed logarithm, so that far things do not drown near ones."""
    return np.sign(values) * np.log1p(np.abs(values))


def classify(features: Any, weights: Mapping[str, Any]) -> Any:
    """Returns (networks, lines, outputs) logits of several small classifiers, in NumPy or torch."""
    for layer in LAYERS:
        features = features @ weights[f"{layer}.weight"] + weights[f"{layer}.bias"]
        features = features if layer == LAYERS[-1] else features.clip(0)
    return features


def classify_columns(columns: Columns, model: Model) -> NDArray[np.float32]:
    return classify(table_of(columns, model.settings["features"]), model.weights)


def map_odds(probabilities: NDArray[np.float32], neutral: float, weight: float) -> NDArray[np.float32]:
    """Returns what a map adds to a classifier's log odds. At the `neutral` probability it says nothing."""
    return weight * (logit(probabilities.clip(*_MAP_LIMITS)) - logit(neutral))


@cache
def bundled_network(name: str) -> Model:
    """Each of its arrays holds the weights of several networks, stacked along the first axis."""
    return read_model(BUNDLED_FOLDER / "structure" / f"{name}{SUFFIX}")


def structure_network(name: str, parts: Mapping[str, Model]) -> Model:
    """`parts` are the networks that a model has learnt from its user's pages."""
    return parts.get(name) or bundled_network(name)
