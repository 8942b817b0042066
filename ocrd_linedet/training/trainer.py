"""A network in training: its optimisers, its running average, and one step of learning."""

import copy
import math
from typing import Any

import torch
from torch import Tensor, nn
from torch.optim.swa_utils import get_ema_multi_avg_fn

from ..architectures.base import Architecture, Example
from ..architectures.recipe import Recipe
from ..errors import LinedetError
from ..formats.model_format import Model
from ..inference.backends.number_formats import has_bfloat16
from ..inference.backends.torch_network import instantiate, weights_of
from .batches import Batch
from .checkpoint import Checkpoint, Progress
from .distributed import ProcessGroup
from .optimisers import create_optimisers

_WARM_UP_STEPS = 60
# The share of the budget spent at the full learning rate, which then falls evenly to nearly nothing.
_PLATEAU = 0.25
_FINAL_RATE = 0.01
_MAX_GRADIENT_NORM = 2.0


def rate_factor(progress: Progress, recipe: Recipe) -> float:
    if not recipe.linear_decay:
        return recipe.rate_decay**progress.steps
    decay = min(1.0, (1 - progress.fraction) / (1 - _PLATEAU))
    return min(1.0, (progress.steps + 1) / _WARM_UP_STEPS) * max(decay, _FINAL_RATE)


class _Objective(nn.Module):
    """The network with its loss, since DistributedDataParallel must see the whole forward pass."""

    def __init__(self, architecture: Architecture[Any], network: nn.Module) -> None:
        super().__init__()
        self._architecture, self.network = architecture, network

    def forward(self, images: Tensor, targets: list[Tensor]) -> Tensor:
        return self._architecture.loss(self.network, images, targets)


class Trainer:
    def __init__(self, start: Model, learning_rate: float, device: torch.device, group: ProcessGroup) -> None:
        self._name = start.architecture
        self._learning_rate = learning_rate
        self.device = device
        self._group = group
        self.architecture, self._network = instantiate(start)
        # On MPS, most releases of torch compute wrong gradients for channels-last tensors.
        self._layout = torch.contiguous_format if device.type == "mps" else torch.channels_last
        self._network.to(device, memory_format=self._layout).train()  # type: ignore[call-overload]
        self._average = copy.deepcopy(self._network)
        self._averaged, self._current = (
            [tensor for tensor in network.state_dict().values() if tensor.is_floating_point()]
            for network in (self._average, self._network)
        )
        self._objective = group.parallelised(_Objective(self.architecture, self._network))
        self._recipe = self.architecture.recipe()
        self._optimisers = create_optimisers(self._network, self._recipe, learning_rate)
        self._bfloat16 = has_bfloat16(device)

    @classmethod
    def resumed(cls, checkpoint: Checkpoint, source: str, device: torch.device, group: ProcessGroup) -> "Trainer":
        weights = {name: tensor.numpy() for name, tensor in checkpoint.network.items()}
        model = Model(checkpoint.architecture, checkpoint.settings, weights, source=source)
        trainer = cls(model, checkpoint.learning_rate, device, group)
        trainer._average.load_state_dict(checkpoint.average)
        for optimiser, state in zip(trainer._optimisers, checkpoint.optimisers, strict=True):
            optimiser.load_state_dict(state)
        return trainer

    def freeze_norms(self) -> None:
        """The network then learns as it will run. Otherwise each crop is normalised by the others in its batch."""
        for layer in self._network.modules():
            if isinstance(layer, nn.BatchNorm2d):
                layer.eval()

    def checkpoint(self, progress: Progress) -> Checkpoint:
        return Checkpoint(
            self._name,
            self.architecture.config.settings(),
            self._learning_rate,
            progress,
            self._network.state_dict(),
            self._average.state_dict(),
            [optimiser.state_dict() for optimiser in self._optimisers],
        )

    def averaged_model(self) -> Model:
        """All processes must call this together: each has its own batch norm statistics."""
        self._group.average([buffer for buffer in self._average.buffers() if buffer.is_floating_point()])
        return Model(self._name, self.architecture.config.settings(), weights_of(self._average))

    def _tensors(self, batch: Batch) -> tuple[Tensor, list[Tensor]]:
        images, targets = batch.unpack(self.device)
        return images.contiguous(memory_format=self._layout), targets

    def averaged_loss(self, example: Example) -> float:
        """That of the averaged network, which learns nothing from it."""
        with torch.no_grad(), torch.autocast(self.device.type, torch.bfloat16, enabled=self._bfloat16):
            return float(self.architecture.loss(self._average.eval(), *self._tensors(Batch.of([example]))))

    def step(self, batch: Batch, progress: Progress) -> float:
        """Learns from one batch, and returns its loss."""
        with torch.autocast(self.device.type, torch.bfloat16, enabled=self._bfloat16):
            loss = self._objective(*self._tensors(batch))
        self._network.zero_grad()
        loss.backward()
        for weight in self._network.parameters():
            if weight.requires_grad and weight.grad is None:  # a batch may leave a part unused
                weight.grad = torch.zeros_like(weight)
        max_norm = _MAX_GRADIENT_NORM if self._recipe.clip_gradients else math.inf
        if not torch.nn.utils.clip_grad_norm_(self._network.parameters(), max_norm).isfinite():
            raise LinedetError(f"training diverged at step {progress.steps}; lower --learning-rate")
        for optimiser in self._optimisers:
            for parameters in optimiser.param_groups:
                parameters["lr"] = self._learning_rate * rate_factor(progress, self._recipe)
            optimiser.step()
        decay = min(self._recipe.average_decay, 1 - 9 / (progress.steps + 10))  # a young average must keep up
        get_ema_multi_avg_fn(decay)(self._averaged, self._current, progress.steps)
        return float(loss.detach())
