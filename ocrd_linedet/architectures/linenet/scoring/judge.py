"""The small network that says which of a page's traces are lines. Its weights are among a model's settings.

It names the features that it takes, so that a later release can add others without disturbing it.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from ....structure.networks import Columns, table_of
from ...base import require
from .features import FEATURES
from .surroundings import SURROUNDING_FEATURES

JUDGED_FEATURES = (*(name for name in FEATURES if name != "bias"), *SURROUNDING_FEATURES)
# Whether a trace is a line, and whether its outline is then a hit.
_OUTPUTS = 2
# The share of its confidence that a line loses if its outline is surely no hit.
_OUTLINE_SHARE = 0.25


def logits(values: Any, direct: Any, layers: Sequence[Any], bound: float, tanh: Callable[[Any], Any] = np.tanh) -> Any:
    """(traces, outputs), in NumPy or torch. The last row of each matrix is its bias.

    The hidden layers move a plain regression only by `bound`, so they cannot overrule what the image network sees.
    """
    hidden = values
    for number, layer in enumerate(layers):
        hidden = (hidden.clip(0) if number else hidden) @ layer[:-1] + layer[-1]
    return values @ direct[:-1] + direct[-1] + bound * tanh(hidden / bound)


@dataclass(frozen=True, eq=False)
class Judge:
    """A regression on the plainest evidence, and layers that may move its log odds by at most `bound`.

    On a page unlike all that they have learnt, the layers can thus not overrule what the image network plainly sees.
    """

    features: tuple[str, ...]
    direct: NDArray[np.float32]  # (features + 1, outputs)
    layers: tuple[NDArray[np.float32], ...]  # each (inputs + 1, outputs)
    bound: float

    @classmethod
    def of(cls, setting: Mapping[str, Any]) -> "Judge":
        """A ValueError says what is wrong with it."""
        require(set(setting) == {field.name for field in fields(cls)}, "a judge has features, direct, layers and bound")
        direct, *layers = matrices = [
            np.array(matrix, np.float32) for matrix in (setting["direct"], *setting["layers"])
        ]
        features = tuple(setting["features"])
        require(set(features) <= set(JUDGED_FEATURES), "a judge takes features that are unknown; upgrade ocrd_linedet")
        require(
            all(matrix.ndim == 2 and np.isfinite(matrix).all() for matrix in matrices), "a judge's weights are matrices"
        )
        widths = [len(features), *(layer.shape[1] for layer in layers)]
        require(widths == [*(len(layer) - 1 for layer in layers), _OUTPUTS], "a judge's layers do not fit")
        require(direct.shape == (len(features) + 1, _OUTPUTS) and setting["bound"] > 0, "a judge's weights do not fit")
        return cls(features, direct, tuple(layers), setting["bound"])

    def setting(self) -> dict[str, Any]:
        direct, *layers = (matrix.astype(float).round(4).tolist() for matrix in (self.direct, *self.layers))
        return {"features": list(self.features), "direct": direct, "layers": layers, "bound": self.bound}

    def confidences(self, columns: Columns) -> NDArray[np.float64]:
        judged = logits(table_of(columns, self.features), self.direct, self.layers, self.bound)
        is_line, is_hit = expit(judged.astype(float).T)
        return is_line * (1 - _OUTLINE_SHARE * (1 - is_hit))
