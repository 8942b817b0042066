"""A model's network in torch, on any device and in batches."""

import logging
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from ...architectures.base import Architecture, Array
from ...architectures.layers import fold_norms
from ...formats.model_format import Model
from ..model_file import refuse_if_unusable
from ..registry import create_architecture
from .batching import MAX_BATCH_PIXELS, chunks, equal_shapes, pixels_of
from .number_formats import inference_dtype

logger = logging.getLogger(__name__)


def instantiate(model: Model) -> tuple[Architecture[Any], nn.Module]:
    with refuse_if_unusable(model):
        architecture = create_architecture(model.architecture, model.settings)
        with torch.device("meta"):  # nothing is allocated on the word of the settings alone
            network = architecture.build_network()
        network.load_state_dict({name: torch.tensor(array) for name, array in model.weights.items()}, assign=True)
    return architecture, network.float()


def weights_of(network: nn.Module) -> dict[str, NDArray[np.float32]]:
    return {name: tensor.detach().cpu().numpy().copy() for name, tensor in network.state_dict().items()}


class TorchNetwork:
    """Norms folded, channels last, half precision where it is fast.

    oneDNN's fused convolutions would save a little time, but they fragment the heap, and a long run then keeps growing.
    """

    def __init__(self, model: Model, device: str = "cpu", batch_size: int = 1) -> None:
        architecture, self.module = instantiate(model)
        self._device = torch.device(device)
        self._batch_size = batch_size
        self._max_pixels = MAX_BATCH_PIXELS
        self._dtype = inference_dtype(self._device)
        self.number_format = str(self._dtype).removeprefix("torch.")
        fold_norms(self.module)
        self._stored_dtype = torch.float32 if architecture.COMPUTES_COORDINATES else self._dtype
        self.module.to(self._device, self._stored_dtype, memory_format=torch.channels_last)  # type: ignore[call-overload]
        # One batch at a time bounds a GPU's memory, however many threads call.
        self._turn: AbstractContextManager[Any] = nullcontext() if device == "cpu" else threading.Lock()

    def __call__(self, images: Iterable[Array]) -> Iterator[Array]:
        for chunk in chunks(images, self._batch_size):
            outputs: dict[int, Array] = {}
            for group in equal_shapes(chunk):
                outputs.update(zip(group, self._within_memory([chunk[index] for index in group]), strict=True))
            yield from map(outputs.pop, range(len(chunk)))

    def _within_memory(self, images: Sequence[Array]) -> list[Array]:
        """A batch for which the memory runs out is halved, and later ones stay below its size."""
        pixels = sum(map(pixels_of, images))
        if pixels <= self._max_pixels or len(images) == 1:
            try:
                with self._turn:
                    return [_on_host(output) for output in self.forward(images)]
            except RuntimeError as error:  # its traceback holds the batch's tensors until this block is left
                # On MPS it has no class of its own.
                if not isinstance(error, torch.OutOfMemoryError) and "out of memory" not in str(error):
                    raise
            (torch.mps if self._device.type == "mps" else torch.cuda).empty_cache()
            if len(images) == 1:
                height, width = images[0].shape[:2]
                raise MemoryError(f"{self._device} has too little free memory for {width} x {height} pixels")
            logger.warning("%s ran out of memory with a batch of %d; it is halved", self._device, len(images))
            self._max_pixels = pixels // 2
        half = len(images) // 2
        return self._within_memory(images[:half]) + self._within_memory(images[half:])

    def forward(self, images: Sequence[Array]) -> Sequence[Tensor]:
        """For (H, W, C) images of one shape; the outputs are on the device."""
        is_mixed = self._dtype != self._stored_dtype
        with torch.inference_mode(), torch.autocast(self._device.type, self._dtype) if is_mixed else nullcontext():
            batch = torch.from_numpy(images[0][None] if len(images) == 1 else np.stack(images))
            return list(self.module(batch.permute(0, 3, 1, 2).to(self._device, self._stored_dtype)))


def _on_host(output: Tensor) -> Array:
    with torch.inference_mode():
        values = torch.empty(output.shape, dtype=torch.float32).copy_(output).numpy()
    if not np.isfinite(values).all():
        raise FloatingPointError("the network's output is not finite; its weights or the device are at fault")
    return values
