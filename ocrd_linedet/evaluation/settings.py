"""The choices that an evaluation leaves to its user. The report records them."""

from dataclasses import dataclass
from typing import Literal

TextOrder = Literal["file", "top-left", "rows"]
Normalization = Literal["NFC", "NFKC", "NFD", "NFKD"]
InkFormat = Literal["binary", "diva"]
Grouping = Literal["auto", "folder", "prefix"]


@dataclass(frozen=True)
class Settings:
    light_masks: bool = False
    ink_format: InkFormat = "binary"
    ink_threshold: float = 0.75
    icdar_threshold: float = 0.9
    origin_tolerance: float = 30.0
    text_order: TextOrder = "file"
    normalization: Normalization = "NFKC"
    resamples: int = 1000
    seed: int = 0
    overlays: int = 40
    collections: Grouping = "auto"
