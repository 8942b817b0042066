"""A segmenter per published architecture, with that paper's own parameters."""

from typing import Any

from .segment import SegmentProcessor


class DocUFCNProcessor(SegmentProcessor):
    """Find text lines as the areas of a pixel labelling (Boillet et al. 2020)."""

    executable, architecture = "ocrd-linedet-docufcn", "docufcn"

    def model_settings(self) -> dict[str, Any]:
        settings = super().model_settings()
        if "line_classes" in settings:
            settings["line_classes"] = [name.strip() for name in settings["line_classes"].split(",") if name.strip()]
        return settings


class DhSegmentProcessor(SegmentProcessor):
    """Find text lines as masks or as baselines, with a ResNet encoder (Ares Oliveira et al. 2018)."""

    executable, architecture = "ocrd-linedet-dhsegment", "dhsegment"


class ARUNetProcessor(SegmentProcessor):
    """Find baselines at any angle by clustering superpixels (Grüning et al. 2018)."""

    executable, architecture = "ocrd-linedet-arunet", "arunet"


class MaskRCNNProcessor(SegmentProcessor):
    """Find text lines as instances that may overlap, on whole pages or on patches (Fizaine et al., Droby et al.)."""

    executable, architecture = "ocrd-linedet-maskrcnn", "maskrcnn"
