"""Lets several settings be compared on one page for the price of one run of the network."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ocrd_linedet.architectures.base import Array
from ocrd_linedet.inference.runtime import Runtime


def remembering(runtime: Runtime) -> Runtime:
    """Its network runs once for each input."""
    outputs: dict[tuple, Array] = {}

    def predict(images: Iterable[Array]) -> Iterator[Array]:
        for pixels in images:
            if (key := (pixels.shape, hashlib.sha1(pixels[::3, ::3].tobytes()).digest())) not in outputs:
                (outputs[key],) = runtime.predict([pixels])
            yield outputs[key].copy()

    return replace(runtime, predict=predict)
