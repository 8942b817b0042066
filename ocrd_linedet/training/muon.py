"""Muon (Jordan et al., 2024): momentum whose update is orthogonalised per layer.

torch's own takes only matrices and works in bfloat16, which most CPUs emulate slowly. Ours uses that format only where
the hardware has it.
"""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor, nn

from ..inference.backends.number_formats import has_bfloat16

# Of the quintic Newton-Schulz iteration, which drives all singular values to about 1.
_COEFFICIENTS = (3.4445, -4.7750, 2.0315)
_ITERATIONS = 5
# The root mean square of a typical AdamW update, so that both can share one learning rate.
_UPDATE_SIZE = 0.2


def orthogonalise(matrices: Tensor) -> Tensor:
    """Takes a stack of them."""
    if matrices.shape[1] > matrices.shape[2]:
        return orthogonalise(matrices.mT).mT
    linear, cubic, quintic = _COEFFICIENTS
    matrices = matrices / (matrices.norm(dim=(1, 2), keepdim=True) + 1e-12)
    matrices = matrices.bfloat16() if has_bfloat16(matrices.device) else matrices
    for _ in range(_ITERATIONS):
        gram = matrices @ matrices.mT
        matrices = torch.baddbmm(
            matrices, torch.baddbmm(gram, gram, gram, beta=cubic, alpha=quintic), matrices, beta=linear
        )
    return matrices.float()


class Muon(torch.optim.Optimizer):
    def __init__(self, weights: Iterable[Tensor], lr: float, weight_decay: float, momentum: float = 0.9) -> None:
        super().__init__(weights, {"lr": lr, "weight_decay": weight_decay, "momentum": momentum})

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        for group in self.param_groups:
            for shape in {weight.shape for weight in group["params"]}:  # one call for many small layers is far quicker
                weights = [weight for weight in group["params"] if weight.shape == shape]
                updates = orthogonalise(torch.stack([self._look_ahead(own, group["momentum"]) for own in weights]))
                size = group["lr"] * _UPDATE_SIZE * max(updates.shape[1:]) ** 0.5
                for weight, update in zip(weights, updates, strict=True):
                    weight.mul_(1 - group["lr"] * group["weight_decay"]).sub_(update.reshape(shape), alpha=size)

    def _look_ahead(self, weight: Tensor, momentum: float) -> Tensor:
        assert weight.grad is not None
        if "velocity" not in self.state[weight]:
            self.state[weight]["velocity"] = torch.zeros_like(weight)
        return weight.grad.lerp(self.state[weight]["velocity"].lerp_(weight.grad, 1 - momentum), momentum).flatten(1)


def muon_with_adamw(network: nn.Module, learning_rate: float) -> list[torch.optim.Optimizer]:
    """Muon for the inner convolutions; AdamW for the first and the last, and for norms and biases."""
    inner = [weight for weight in network.parameters() if weight.ndim > 1][1:-1]
    rest = [weight for weight in network.parameters() if not any(weight is other for other in inner)]
    return [
        Muon(inner, learning_rate, weight_decay=0.08),
        torch.optim.AdamW(rest, learning_rate, betas=(0.9, 0.98), weight_decay=0.0),
    ]
