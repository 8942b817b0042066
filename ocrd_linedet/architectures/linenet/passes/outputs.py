"""Runs linenet on a view. From a network in bytes, each map becomes floats in one look-up, and only if it is needed."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from ....preprocessing.view import View
from ...base import Array, BytePredictor, Predictor
from ...tiling import predict_in_tiles
from ..maps import STRIDE, to_probabilities

_BYTES = np.arange(256, dtype=np.uint8)


@dataclass(frozen=True, eq=False)
class Plane:
    """One (H/2, W/2) output: floats, or signed bytes with their scale."""

    raw: NDArray[Any]
    scale: np.float32 | None = None

    def values(self, is_logit: bool = False, out: Array | None = None) -> Array:
        """Logits become probabilities."""
        out = np.empty(self.raw.shape, np.float32) if out is None else out
        if self.scale is None:
            out[:] = self.raw
            return to_probabilities(out[None])[0] if is_logit else out
        if not is_logit:
            return np.multiply(self.raw, self.scale, out=out)
        table = to_probabilities(_BYTES.view(np.int8)[None, None] * self.scale)[0]
        cv2.LUT(self.raw.view(np.uint8), table, out)
        return out


def output_planes(view: View, predict: Predictor, multiple: int) -> list[Plane]:
    """The input's sides must be multiples of `multiple`."""
    if not isinstance(predict, BytePredictor):
        return list(map(Plane, predict_in_tiles(view.pixels, view.contrast.normalise, predict, multiple, STRIDE)))
    # `Contrast.normalise` and the step to bytes, as one affine map.
    gain = 1 / (view.contrast.ink_depth * predict.input_scale)
    to_bytes = np.column_stack([-gain * np.eye(3), gain * view.contrast.paper + predict.input_zero])

    def quantise(pixels: NDArray[np.uint8]) -> NDArray[np.uint8]:
        return np.asarray(cv2.transform(pixels, to_bytes), np.uint8)

    run = partial(map, predict.run_quantised)
    planes = predict_in_tiles(view.pixels, quantise, run, multiple, STRIDE, blank=predict.input_zero)
    return list(map(Plane, planes, predict.scales))
