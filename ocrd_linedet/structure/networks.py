"""What the small networks of a page's structure share: features that have names, and weights that list those names."""

from collections.abc import Iterable, Mapping
from functools import cache
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..formats.model_format import BUNDLED_FOLDER, SUFFIX, Model, read_model

# The values of each feature, by its name.
Columns = dict[str, NDArray[Any]]
NO_PARTS: Mapping[str, Model] = MappingProxyType({})


def table_of(columns: Mapping[str, NDArray[Any]], names: Iterable[str]) -> NDArray[np.float32]:
    """Returns the named features as (examples, features)."""
    return np.array([columns[name] for name in names], np.float32).T


def squash(values: NDArray[Any]) -> NDArray[np.float64]:
    """Returns a signed logarithm, so that far things do not drown near ones."""
    return np.sign(values) * np.log1p(np.abs(values))


@cache
def bundled_network(name: str) -> Model:
    return read_model(BUNDLED_FOLDER / "structure" / f"{name}{SUFFIX}")
