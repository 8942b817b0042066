"""The fastest floating-point format that a device has in hardware."""

import torch


def _cpu_has_bfloat16() -> bool:
    # Not mkldnn's own query: that says yes for any AVX-512, where bfloat16 is emulated and slower than float32.
    return any(getattr(torch.cpu, f"_is_{unit}_supported", bool)() for unit in ("avx512_bf16", "amx_tile"))


def has_bfloat16(device: torch.device) -> bool:
    if device.type == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    return device.type == "cpu" and _cpu_has_bfloat16()


def inference_dtype(device: torch.device) -> torch.dtype:
    """Never float16: ARU-Net has no normalisation, and its activations pass that format's 65,504."""
    return torch.bfloat16 if has_bfloat16(device) else torch.float32
