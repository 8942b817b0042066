"""From a model file to a running network, and back."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import nn

from ..architectures.base import Architecture
from ..architectures.layers import fold_norms
from ..errors import LinedetError
from .devices import inference_dtype
from .model_file import Model
from .registry import create_architecture


def instantiate(model: Model) -> tuple[Architecture[Any], nn.Module]:
    try:
        architecture = create_architecture(model.architecture, model.settings)
        with torch.device("meta"):  # nothing is allocated on the word of the settings alone
            network = architecture.build_network()
        network.load_state_dict({name: torch.tensor(array) for name, array in model.weights.items()}, assign=True)
    except (TypeError, ValueError, RuntimeError) as error:
        cause = " ".join(str(error).split())[:300]
        raise LinedetError(f"{model.source}: not a usable {model.architecture} model: {cause}") from error
    return architecture, network.float()


def with_settings(model: Model, settings: Mapping[str, Any]) -> Model:
    """The model with some settings replaced by the user's."""
    changed = replace(model, settings={**model.settings, **settings})
    try:
        create_architecture(changed.architecture, changed.settings)
    except ValueError as error:
        raise LinedetError(f"{model.source}: {error}") from error
    return changed


def weights_of(network: nn.Module) -> dict[str, NDArray[np.float32]]:
    return {name: tensor.detach().cpu().numpy().copy() for name, tensor in network.state_dict().items()}


class Runtime:
    """A network made ready for inference: norms folded, channels last, half precision where it is fast.

    oneDNN's fused convolutions would save a little time, but they fragment the heap, and a long run then keeps growing.
    """

    def __init__(self, model: Model, device: torch.device) -> None:
        self.architecture, self._network = instantiate(model)
        self._device, self._dtype = device, inference_dtype(device)
        fold_norms(self._network)
        self._stored_dtype = torch.float32 if self.architecture.COMPUTES_COORDINATES else self._dtype
        self._network.to(device, self._stored_dtype, memory_format=torch.channels_last)  # type: ignore[call-overload]

    def predict(self, image: NDArray[np.float32]) -> NDArray[np.float32]:
        is_mixed = self._dtype != self._stored_dtype
        with torch.inference_mode(), torch.autocast(self._device.type, self._dtype) if is_mixed else nullcontext():
            batch = torch.from_numpy(image)[None].permute(0, 3, 1, 2).to(self._device, self._stored_dtype)
            maps = self._network(batch)[0]
            output: NDArray[np.float32] = torch.empty(maps.shape, dtype=torch.float32).copy_(maps).numpy()
        return output
