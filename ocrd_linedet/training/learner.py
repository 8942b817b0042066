"""A network in training: its optimisers, its running average, and one step of learning."""

import copy
from collections.abc import Sequence

import numpy as np
import torch

from ..detectors.architecture import Example
from ..detectors.devices import trains_in_bfloat16
from ..detectors.model_file import Model
from ..detectors.runtime import instantiate, weights_of
from ..errors import LinedetError
from .checkpoint import Checkpoint, Progress
from .optimisers import create_optimisers
from .team import Team

_WARM_UP_STEPS = 60
# The share of the budget spent at the full learning rate, which then falls evenly to nearly nothing.
_PLATEAU = 0.25
_FINAL_RATE = 0.01
# Steps over which the weights are averaged, once training is long enough.
_AVERAGED_STEPS = 500


def rate_factor(progress: Progress) -> float:
    decay = min(1.0, (1 - progress.fraction) / (1 - _PLATEAU))
    return min(1.0, (progress.steps + 1) / _WARM_UP_STEPS) * max(decay, _FINAL_RATE)


class Learner:
    def __init__(self, start: Model, learning_rate: float, device: torch.device, team: Team) -> None:
        self._name, self._learning_rate, self._device, self._team = start.architecture, learning_rate, device, team
        self.architecture, self._network = instantiate(start)
        self._network.to(device, memory_format=torch.channels_last).train()  # type: ignore[call-overload]
        self._average = copy.deepcopy(self._network)
        self._pairs = list(zip(self._average.state_dict().values(), self._network.state_dict().values(), strict=True))
        self._optimisers = create_optimisers(self._network, self.architecture.recipe(), learning_rate)
        self._bfloat16 = trains_in_bfloat16(device)

    @classmethod
    def resumed(cls, checkpoint: Checkpoint, source: str, device: torch.device, team: Team) -> "Learner":
        weights = {name: tensor.numpy() for name, tensor in checkpoint.network.items()}
        model = Model(checkpoint.architecture, checkpoint.settings, weights, source=source)
        learner = cls(model, checkpoint.learning_rate, device, team)
        learner._average.load_state_dict(checkpoint.average)
        for optimiser, state in zip(learner._optimisers, checkpoint.optimisers, strict=True):
            optimiser.load_state_dict(state)
        return learner

    def checkpoint(self, progress: Progress) -> Checkpoint:
        return Checkpoint(
            self._name,
            self.architecture.settings(),
            self._learning_rate,
            progress,
            self._network.state_dict(),
            self._average.state_dict(),
            [optimiser.state_dict() for optimiser in self._optimisers],
        )

    def averaged_model(self) -> Model:
        """The whole team must call this together: each member has its own batch norm statistics."""
        self._team.average([buffer for buffer in self._average.buffers() if buffer.is_floating_point()])
        return Model(self._name, self.architecture.settings(), weights_of(self._average))

    def step(self, examples: Sequence[Example], progress: Progress) -> float:
        """Returns the loss."""
        images = torch.from_numpy(np.stack([image for image, _ in examples])).to(self._device).permute(0, 3, 1, 2)
        targets = [torch.from_numpy(target).to(self._device) for _, target in examples]
        with torch.autocast(self._device.type, torch.bfloat16, enabled=self._bfloat16):
            loss = self.architecture.loss(self._network, images, targets)
        self._network.zero_grad()
        loss.backward()
        for weight in self._network.parameters():
            if weight.grad is None:  # a batch may leave a part unused; the team must exchange the same tensors
                weight.grad = torch.zeros_like(weight)
        loss = loss.detach()
        self._team.average([loss, *(weight.grad for weight in self._network.parameters() if weight.grad is not None)])
        if not torch.nn.utils.clip_grad_norm_(self._network.parameters(), 2.0).isfinite():
            raise LinedetError(f"training diverged at step {progress.steps}; lower --learning-rate")
        for optimiser in self._optimisers:
            for group in optimiser.param_groups:
                group["lr"] = self._learning_rate * rate_factor(progress)
            optimiser.step()
        share = max(1 / _AVERAGED_STEPS, 9 / (progress.steps + 10))
        for average, current in self._pairs:
            if average.is_floating_point():
                average.lerp_(current, share)
        return float(loss)
