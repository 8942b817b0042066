"""The processes that train together under `torchrun`; without it, a group of one."""

import gc
import inspect
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import torch
import torch.distributed.nn  # if first imported within a group, its default arguments would hold that
from torch import Tensor, distributed, nn
from torch.nn.parallel import DistributedDataParallel

T = TypeVar("T")


class ProcessGroup:
    def __init__(self, size: int = 1, rank: int = 0) -> None:
        self.size = size
        self.rank = rank
        self.is_main = rank == 0

    @classmethod
    def as_launched(cls) -> "ProcessGroup":
        return cls(int(os.environ["WORLD_SIZE"]), int(os.environ["RANK"])) if "LOCAL_RANK" in os.environ else cls()

    @contextmanager
    def joined(self, device: torch.device) -> Iterator[None]:
        """Gradients on a GPU travel by NCCL. Times and figures stay on the CPU, and travel by Gloo.

        So do the gradients of processes that share a card, which NCCL refuses.
        Nothing may hold the group afterwards: its threads could abort the process as it exits.
        """
        own = self.own_device(device)
        if own.type == "cuda" and own.index is not None:
            torch.cuda.set_device(own)
        if self.size > 1:
            distributed.init_process_group("cpu:gloo,cuda:nccl" if self._has_own_card(device) else "gloo")
        try:
            yield
        finally:
            if self.size > 1:
                gc.collect()  # a parallelised module holds the group
                distributed.destroy_process_group()

    def _has_own_card(self, device: torch.device) -> bool:
        """All processes come to the same answer, since `device` is the one that the user named."""
        local_size = int(os.environ.get("LOCAL_WORLD_SIZE", self.size))
        return device.type == "cuda" and local_size <= (torch.cuda.device_count() if device.index is None else 1)

    def own_device(self, device: torch.device) -> torch.device:
        if self.size > 1 and device.type == "cuda" and device.index is None:
            return torch.device("cuda", int(os.environ.get("LOCAL_RANK", "0")) % torch.cuda.device_count())
        return device

    def parallelised(self, module: nn.Module) -> nn.Module:
        """Its gradients are averaged over the processes. Each keeps its own batch norm statistics."""
        if self.size == 1:
            return module
        # torch renamed it in 2.14.
        is_renamed = "forward_sync_buffers" in inspect.signature(DistributedDataParallel).parameters
        own_buffers: dict[str, Any] = {"forward_sync_buffers" if is_renamed else "broadcast_buffers": False}
        return DistributedDataParallel(module, **own_buffers, find_unused_parameters=True)

    def share(self, items: Sequence[T]) -> Sequence[T]:
        return items[self.rank :: self.size]

    def average(self, tensors: Sequence[Tensor]) -> None:
        """Replaces each tensor by its mean over the group, in one exchange."""
        if self.size == 1 or not tensors:
            return
        flat = torch.cat([tensor.reshape(-1) for tensor in tensors])
        distributed.all_reduce(flat)
        for tensor, total in zip(
            tensors, (flat / self.size).split([tensor.numel() for tensor in tensors]), strict=True
        ):
            tensor.copy_(total.view(tensor.shape))
