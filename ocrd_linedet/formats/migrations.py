"""Brings the settings in model files and checkpoints of format 1 up to format 2."""

from collections.abc import Mapping
from typing import Any

import numpy as np

# The line scorer no longer guesses at a strip of the facing page. On any other page, these features were 0.
_STRIP_FEATURES = "facing_strip", "alike_at_side", "strip_width"
_REMOVED_SETTINGS = "knows_blanks", "knows_gutters", "judge", "confidence_weights", "outline_weights"


def migrate_settings(architecture: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Raises a ValueError or a TypeError if they are malformed."""
    if architecture != "linenet":
        return dict(settings)
    try:
        scorer = {**settings["judge"], "outline_share": 0.25} if settings.get("judge") else _regressions(settings)
        scorer = _drop_strip_features(scorer)
    except (LookupError, AttributeError) as error:
        raise ValueError(f"its line scorer is malformed ({error!r})") from error
    return {name: value for name, value in settings.items() if name not in _REMOVED_SETTINGS} | {"scorer": scorer}


def _regressions(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The two regressions of a model without a judge are a scorer without hidden layers."""
    text, outline = settings.get("confidence_weights", {"ridge": 1.0}), settings.get("outline_weights", {})
    features = [name for name in {**text, **outline} if name != "bias"]
    direct = [[text.get(name, 0.0), outline.get(name, 0.0)] for name in (*features, "bias")]
    return {"features": features, "direct": direct, "layers": [], "bound": 1.0, "outline_share": 0.5 * bool(outline)}


def _drop_strip_features(scorer: dict[str, Any]) -> dict[str, Any]:
    rows = [row for row, name in enumerate(scorer["features"]) if name in _STRIP_FEATURES]
    direct, *first_layer = (np.delete(matrix, rows, 0).tolist() for matrix in (scorer["direct"], *scorer["layers"][:1]))
    features = [name for name in scorer["features"] if name not in _STRIP_FEATURES]
    return scorer | {"features": features, "direct": direct, "layers": first_layer + scorer["layers"][1:]}
