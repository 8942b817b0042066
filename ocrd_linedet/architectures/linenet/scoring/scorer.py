"""The line scorer: a small network that says which baseline candidates are lines. It is among a model's settings.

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

SCORED_FEATURES = (*FEATURES, *SURROUNDING_FEATURES)
# Whether a candidate is a line, and whether its outline is then a hit.
_OUTPUTS = 2
# Until a new model is calibrated, a line's confidence is its mean ridge.
MEAN_RIDGE = {"features": ["ridge"], "direct": [[1, 0], [0, 0]], "layers": [], "bound": 1.0, "outline_share": 0.0}


def logits(values: Any, direct: Any, layers: Sequence[Any], bound: float, tanh: Callable[[Any], Any] = np.tanh) -> Any:
    """Returns (candidates, outputs), in NumPy or torch. The last row of each matrix is its bias."""
    hidden = values
    for number, layer in enumerate(layers):
        hidden = (hidden.clip(0) if number else hidden) @ layer[:-1] + layer[-1]
    return values @ direct[:-1] + direct[-1] + (bound * tanh(hidden / bound) if layers else 0)


@dataclass(frozen=True, eq=False)
class LineScorer:
    """A regression on the plainest evidence, and layers that may move its log odds by at most `bound`.

    On a page unlike all that they have learnt, the layers can thus not overrule what the image network plainly sees.
    """

    features: tuple[str, ...]
    direct: NDArray[np.float32]  # (features + 1, outputs)
    layers: tuple[NDArray[np.float32], ...]  # each (inputs + 1, outputs)
    bound: float
    outline_share: float  # of its confidence, which a line loses if its outline is surely no hit

    @classmethod
    def of(cls, setting: Mapping[str, Any]) -> "LineScorer":
        """A ValueError says what is wrong with it."""
        names = [field.name for field in fields(cls)]
        require(set(setting) == set(names), f"a scorer has {', '.join(names)}")
        direct, *layers = matrices = [
            np.array(matrix, np.float32) for matrix in (setting["direct"], *setting["layers"])
        ]
        features = tuple(setting["features"])
        require(set(features) <= set(SCORED_FEATURES), "a scorer takes features that are unknown; upgrade ocrd_linedet")
        require(
            all(matrix.ndim == 2 and np.isfinite(matrix).all() for matrix in matrices),
            "a scorer's weights are matrices",
        )
        widths = [len(features), *(layer.shape[1] for layer in layers)]
        require(
            not layers or widths == [*(len(layer) - 1 for layer in layers), _OUTPUTS], "a scorer's layers do not fit"
        )
        require(direct.shape == (len(features) + 1, _OUTPUTS) and setting["bound"] > 0, "a scorer's weights do not fit")
        require(0 <= setting["outline_share"] <= 1, "a scorer's outline_share must lie from 0 to 1")
        return cls(features, direct, tuple(layers), setting["bound"], setting["outline_share"])

    def setting(self) -> dict[str, Any]:
        direct, *layers = (matrix.astype(float).round(4).tolist() for matrix in (self.direct, *self.layers))
        return {**vars(self), "features": list(self.features), "direct": direct, "layers": layers}

    def confidences(self, columns: Columns) -> NDArray[np.float64]:
        scored = logits(table_of(columns, self.features), self.direct, self.layers, self.bound)
        is_line, is_hit = expit(scored.astype(float).T)
        return is_line * (1 - self.outline_share * (1 - is_hit))
