"""Mask R-CNN's settings, and its steps put together."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import cv2
import numpy as np
from numpy.typing import NDArray
from torch import Tensor, nn

from ...formats.images import Pixels, resize
from ...geometry.ink import otsu_ink
from ...geometry.raster import rasterise
from ...labels.bands import band_of_area
from ...labels.light_mask import light_mask
from ...layout import Points
from ...timing import stage
from ..architecture import Example, Predictor, require
from ..contrast import Contrast
from ..pretrained import IMAGENET_DEVIATION, imagenet_input, take_over
from ..published import PublishedArchitecture
from ..recipe import Recipe, Sample, Size
from ..sketch import Sketch
from ..view import View
from .backbones import SIZE_MULTIPLE, CompactBackbone, resnet50_pyramid
from .instances import Instance, read_instances
from .merging import Window, is_seen_better, merge_fragments, sliding_windows, without_repeats
from .network import Heads, LineMaskRCNN
from .refinement import refine

logger = logging.getLogger(__name__)

MAX_PAGE_SIDE = 2048
# Pixels. Less of a line than this in a crop is not learnt as an instance.
_MIN_AREA, _MIN_SIDE = 30, 4
# Of its height, on each side: a light mask hugs the ink.
_LIGHT_MASK_GROWTH = 0.2
# Of a patch. It holds a few dozen lines at most, and each proposal costs time.
_PIXELS_PER_PROPOSAL = 500


def _ink(pixels: Pixels) -> NDArray[np.bool_]:
    return otsu_ink(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY))


@dataclass(frozen=True)
class MaskRCNNArchitecture(PublishedArchitecture):
    COMPUTES_COORDINATES: ClassVar[bool] = True
    PRESETS: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "paper": {},
        "paper-pages": {
            "mode": "page",
            "input_size": MAX_PAGE_SIDE,
            "square": True,
            "remove_background": True,
            "anchor_sizes": (64, 128, 256),
            "anchor_ratios": (1, 2, 4, 8),
            "merge": False,
            "refine": False,
        },
        "compact": {
            "training": "compact",
            "backbone": "linenet",
            "even_contrast": True,
            "input_size": 900,
            "line_height": 20.0,
            "anchor_sizes": (24, 44, 66, 96),
            "anchor_ratios": (1.2, 4, 12),
            "mask_size": (20, 96),
            "max_box_overlap": 0.65,
            "stride": 280,
            "merge_share": 0.5,
        },
    }

    # "resnet50" with a feature pyramid, or "linenet" with `widths` and `depths` and narrow heads.
    backbone: str = "resnet50"
    widths: Sequence[int] = (16, 32, 64, 96, 128)
    depths: Sequence[int] = (1, 1, 2, 2)
    # The ResNet's statistics are frozen, as COCO weights need.
    coco: bool = False
    # The root of an anchor's area: one per level of the pyramid, or else all on each. A ratio is width over height.
    anchor_sizes: Sequence[float] = (32, 64, 128, 256, 512)
    anchor_ratios: Sequence[float] = (0.5, 1, 2)
    mask_size: Sequence[int] = (28, 112)
    # Of what the network gives for a page or a patch: the number, the least score, the IoU of two boxes.
    max_instances: int = 600
    threshold: float = 0.5
    max_box_overlap: float = 0.5
    # "patches" (Droby et al.) or "page" (Fizaine et al.).
    mode: str = "patches"
    square: bool = False
    remove_background: bool = False
    light_masks: bool = False
    patch_size: int = 350
    stride: int = 50
    merge: bool = True
    merge_pixels: int = 50
    merge_share: float = 0.0
    refine: bool = True
    join_share: float = 0.9
    split_ratio: float = 1.3

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.backbone in ("resnet50", "linenet"), "backbone must be resnet50 or linenet")
        require(len(self.widths) == 5 and len(self.depths) == 4, "it needs 5 widths and 4 depths")
        require(all(0 <= depth <= 64 for depth in self.depths), "depths must lie from 0 to 64")
        for anchors in (self.anchor_sizes, self.anchor_ratios):
            require(1 <= len(anchors) <= 16 and min(anchors) > 0, "anchors need 1 to 16 positive sizes and ratios")
        is_even = all(side % 2 == 0 and 4 <= side <= 512 for side in self.mask_size)
        require(len(self.mask_size) == 2 and is_even, "mask_size needs two even numbers from 4 to 512")
        require(1 <= self.max_instances <= 5000, "max_instances must lie from 1 to 5000")
        require(self.mode in ("patches", "page"), "mode must be patches or page")
        require(self.mode == "patches" or self.input_size <= MAX_PAGE_SIDE, "a page's input_size is at most 2048")
        require(64 <= self.patch_size <= MAX_PAGE_SIDE, "patch_size must lie from 64 to 2048")
        require(16 <= self.stride < self.patch_size, "stride must be at least 16 and below patch_size")
        shares = self.threshold, self.max_box_overlap, self.merge_share, self.join_share
        require(all(0 <= share <= 1 for share in shares), "thresholds, overlaps and shares must lie from 0 to 1")
        require(self.merge_pixels >= 0 and self.split_ratio >= 1, "it needs merge_pixels >= 0 and split_ratio >= 1")

    def build_network(self) -> LineMaskRCNN:
        if self.backbone == "resnet50":
            backbone, heads = resnet50_pyramid(self.coco), Heads()
        else:
            backbone = CompactBackbone(self.widths, self.depths)
            heads = Heads(
                proposal_levels="1",
                pooled_levels="0",
                proposal_width=self.widths[2],
                box_pool=(5, 12),
                box_width=160,
                mask_widths=(32, 32, 16),
                samples_per_bin=1,
                proposals=96,
                boxes=48,
                masks=10,
                anchor_overlap=0.55,
                positive_share=0.5,
                min_objectness=0.01,
            )
        proposals = 3 * self.max_instances
        if self.mode == "patches":
            proposals = min(proposals, self.patch_size**2 // _PIXELS_PER_PROPOSAL)
        limits = proposals, self.max_instances, self.threshold, self.max_box_overlap
        return LineMaskRCNN(backbone, heads, self.anchor_sizes, self.anchor_ratios, self.mask_size, *limits)

    def pretrained(self, weights: Mapping[str, Tensor]) -> tuple["MaskRCNNArchitecture", nn.Module]:
        """From torchvision's COCO model, or for the compact backbone from a linenet."""
        if self.backbone == "linenet":
            take_over((network := self.build_network()).backbone, weights)
            return self, network
        architecture = replace(self, coco=True, even_contrast=False)
        take_over(network := architecture.build_network(), weights, "backbone.")
        return architecture, network

    def paper_scale(self, size: Size) -> float:
        return 1.0 if self.mode == "patches" else MAX_PAGE_SIDE / max(size)

    def _prepared(self, pixels: Pixels, contrast: Contrast) -> NDArray[np.float32]:
        if self.even_contrast:
            return contrast.normalise(pixels)
        return np.divide(imagenet_input(pixels), IMAGENET_DEVIATION, dtype=np.float32)

    def _without_background(self, pixels: Pixels, contrast: Contrast) -> Pixels:
        paper = contrast.paper if self.even_contrast else 255
        return np.where(_ink(pixels)[..., None], pixels, paper).astype(np.uint8) if self.remove_background else pixels

    def _instances(self, view: View, window: Window, seen: Size, predict: Predictor) -> list[Instance]:
        with stage("network"):
            part = resize(view.pixels[window[1] : window[3], window[0] : window[2]], *seen)
            padding = [(0, -side % SIZE_MULTIPLE) for side in seen[::-1]]
            rows = predict(np.pad(self._prepared(part, view.contrast), [*padding, (0, 0)]))
        if len(rows) >= self.max_instances:
            logger.warning("%s: max_instances (%d) is reached; lines may be missing", view.source, self.max_instances)
        with stage("decode"):
            instances = read_instances(rows, self.mask_size, window, seen)
            return without_repeats(instances) if self.merge_share else instances

    def fragments(self, view: View, predict: Predictor) -> list[Instance]:
        view = replace(view, pixels=self._without_background(view.pixels, view.contrast))
        if self.mode == "page":
            sides = np.array([max(view.size)] * 2 if self.square else view.size)
            width, height = np.ceil(sides * min(1, MAX_PAGE_SIDE / sides.max())).astype(int).tolist()
            return self._instances(view, (0, 0, *view.size), (width, height), predict)
        return [
            fragment
            for window in sliding_windows(view.size, self.patch_size, self.stride)
            for fragment in self._instances(view, window, (window[2] - window[0], window[3] - window[1]), predict)
            if not is_seen_better(fragment, window, view.size, self.patch_size - self.stride)
        ]

    def sketch(self, view: View, predict: Predictor, regions: Sequence[Points]) -> list[Sketch]:
        lines = self.fragments(view, predict)
        with stage("decode"):
            if self.merge:
                lines = merge_fragments(lines, self.merge_pixels, self.merge_share)
            if self.refine:
                lines = refine(lines, view.ink, self.join_share, self.split_ratio)
            growth, sketches = _LIGHT_MASK_GROWTH if self.light_masks else 0.0, []
            for line in lines:
                contour, *others = line.mask.outlines()
                band = band_of_area(line.mask, view.ink, growth)
                sketches.append(Sketch(band, line.score, contour=None if others else contour))
            return sketches

    def recipe(self) -> Recipe:
        def squared(size: Size, _height: float) -> tuple[float, float]:
            return side / size[0], side / size[1]

        if self.training == "compact":
            return Recipe(self.training_scale, (352, 160), 4, 2e-3, off_scale=0.15, zoom_range=(0.5, 2.2))
        side = self.patch_size if self.mode == "patches" else self.input_size or MAX_PAGE_SIDE
        scale = squared if self.square and self.mode == "page" else self.training_scale
        return Recipe(scale, (side + -side % SIZE_MULTIPLE,) * 2, 2, 1e-3, "sgd", 1e-4, off_scale=0)

    def example(self, sample: Sample) -> Example:
        crop, contrast, lines = sample.crop, sample.contrast, sample.lines
        height, width = crop.shape[:2]
        masks = [rasterise(line.outline - 0.5, width, height) for line in lines]
        masks = [mask for mask in masks if mask.pixels.sum() >= _MIN_AREA and min(mask.pixels.shape) >= _MIN_SIDE]
        if self.light_masks:
            ink = _ink(contrast.restore(crop))
            masks = [light_mask(mask, ink) for mask in masks]
        labels = np.zeros((len(masks), height, width), np.uint8)
        for label, mask in zip(labels, masks, strict=True):
            label[mask.window] = mask.pixels
        if self.remove_background or not self.even_contrast:
            crop = self._prepared(self._without_background(contrast.restore(crop), contrast), contrast)
        return crop, labels

    def loss(self, network: nn.Module, images: Tensor, targets: list[Tensor]) -> Tensor:
        assert isinstance(network, LineMaskRCNN)
        return network.loss(images, targets)
