"""Runs the bundled image networks that serve every model: that of the sheet, and that of the marks."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ..architectures.base import Array
from ..architectures.definition import NetworkDefinition
from ..architectures.int8.quantisation import int8_model
from ..errors import require_torch
from ..structure.networks import bundled_network
from .runtime import has_litert


@cache
def open_small_network(name: str, definition: NetworkDefinition) -> Callable[[Array], Array]:
    """Returns a function from an (H, W, 3) image to the (maps, rows, columns) logits. It runs on the CPU."""
    weights = bundled_network(name).weights
    if has_litert():
        from .backends.int8_network import Int8Network

        network = Int8Network(int8_model(definition, weights))
        return lambda image: next(network([image]))
    require_torch("without LiteRT, segmenting")
    import torch

    from ..architectures.defined_module import DefinedModule

    module = DefinedModule(definition).eval()
    module.load_state_dict({name: torch.tensor(array) for name, array in weights.items()})

    @torch.inference_mode()
    def run(image: Array) -> Any:
        return module(torch.from_numpy(np.ascontiguousarray(image)).permute(2, 0, 1)[None])[0].numpy()

    return run
