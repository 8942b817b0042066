"""The fastest floating-point format that a device has in hardware."""

import torch


def _cpu_has_bfloat16() -> bool:
    # Not mkldnn's own query: that says yes for any AVX-512, where bfloat16 is emulated and slower than float32.
    return any(getattr(torch.cpu, f"_is_{unit}_supported", bool)() for unit in ("avx512_bf16", "amx_tile"))


def inference_dtype(device: torch.device) -> torch.dtype:
    if device.type == "cpu":
        return torch.bfloat16 if _cpu_has_bfloat16() else torch.float32
    return torch.float16


def trains_in_bfloat16(device: torch.device) -> bool:
    if device.type == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    return device.type == "cpu" and _cpu_has_bfloat16()
