"""Chooses the device, and the fastest number format that it has in hardware."""

import re

import torch

from ..errors import LinedetError


def resolve_device(name: str) -> torch.device:
    """`auto` takes CUDA where there is one and the CPU otherwise. Creates no CUDA context."""
    if not re.fullmatch(r"auto|cpu|mps|cuda(:(0|[1-9]\d?))?", name):
        raise LinedetError(f"unknown device {name!r}: choose auto, cpu, cuda, cuda:N or mps")
    if name == "auto":
        name = "cuda" if torch.cuda.device_count() else "cpu"
    device = torch.device(name)
    if device.type == "cuda" and (device.index or 0) >= (count := torch.cuda.device_count()):
        raise LinedetError(f"device {name!r} is not available: torch finds {count} CUDA devices")
    if device.type == "mps" and not torch.backends.mps.is_available():
        raise LinedetError("device 'mps' is not available: it needs a Mac with Metal")
    return device


def cpu_has_bfloat16() -> bool:
    # Not mkldnn's own query: that says yes for any AVX-512, where bfloat16 is emulated and slower than float32.
    return any(getattr(torch.cpu, f"_is_{unit}_supported", bool)() for unit in ("avx512_bf16", "amx_tile"))


def inference_dtype(device: torch.device) -> torch.dtype:
    if device.type == "cpu":
        return torch.bfloat16 if cpu_has_bfloat16() else torch.float32
    return torch.float16


def trains_in_bfloat16(device: torch.device) -> bool:
    if device.type == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    return device.type == "cpu" and cpu_has_bfloat16()
