"""Doc-UFCN's settings, and its steps put together."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import cv2
import numpy as np
import torch
from numpy.typing import NDArray
from scipy.special import softmax
from torch import Tensor, nn
from torch.nn import functional

from ...formats.images import PageImage, Pixels
from ...geometry.polylines import heading
from ...labels.unification import label_image
from ...layout import Line, Points
from ...timing import stage
from ..architecture import Example, Predictor, require
from ..contrast import measure_contrast
from ..line_masks import LineMaskArchitecture
from ..recipe import Recipe, Sample
from ..sketch import Sketch
from ..tiles import predict_in_tiles
from ..view import View
from .network import SIZE_MULTIPLE, DocUFCN


@dataclass(frozen=True)
class DocUFCNArchitecture(LineMaskArchitecture):
    PRESETS: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "paper": {},
        "compact": {
            "training": "compact",
            "widths": (16, 32, 48, 64),
            "dilations": (1, 2, 4),
            "dropout": 0.0,
            "running_statistics": True,
            "even_contrast": True,
            "line_height": 12.0,
            "core": 0.5,
            "threshold": 0.5,
            "min_cc": 15,
            "min_confidence": 0.75,
        },
    }

    input_size: int = 768
    widths: Sequence[int] = (32, 64, 128, 256)
    dilations: Sequence[int] = (1, 2, 4, 8, 16)
    dropout: float = 0.4
    classes: Sequence[str] = ("background", "text_line")
    # The classes that are given out as lines; none means all but the first.
    line_classes: Sequence[str] = ()
    objective: str = "cross-entropy"
    # The published network normalises each page by its own statistics, so it can be neither folded nor tiled.
    running_statistics: bool = False
    mean: Sequence[float] = (194, 185, 160)
    std: Sequence[float] = (49, 49, 47)
    # The published models saw pages shrunk without averaging.
    bilinear: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        require(len(self.widths) == 4, "it needs 4 widths")
        require(1 <= len(self.dilations) <= 16, "it needs 1 to 16 dilations")
        require(all(1 <= rate <= 256 for rate in self.dilations), "dilations must lie from 1 to 256")
        require(0 <= self.dropout < 1, "dropout must be at least 0 and below 1")
        require(2 <= len(self.classes) <= 255, "it needs 2 to 255 classes, of which the first is the background")
        require(all(re.fullmatch(r"[^;{}]+", name) for name in self.classes), "a class name must not hold ; { or }")
        require(set(self.line_classes) <= set(self.classes[1:]), f"line_classes must be among {self.classes[1:]}")
        require(self.objective in ("cross-entropy", "dice"), "objective must be cross-entropy or dice")
        require(len(self.mean) == len(self.std) == 3 and min(self.std) > 0, "mean and std need 3 positive numbers")
        require(self.input_size, "input_size must not be 0")
        require(self.running_statistics or self.input_size <= 3072, "input_size must be at most 3072")

    def build_network(self) -> nn.Module:
        return DocUFCN(self.widths, self.dilations, len(self.classes), self.dropout, self.running_statistics)

    def standardised(self, pixels: Pixels) -> NDArray[np.float32]:
        return (pixels - np.array(self.mean, np.float32)) / np.array(self.std, np.float32)

    def view(self, image: PageImage, scale: float) -> View:
        if not self.bilinear:
            return super().view(image, scale)
        with stage("read"):
            whole = image.scaled(1)
        with stage("scale"):
            pixels = cv2.resize(whole, [max(1, int(side * scale)) for side in image.size])
            return View(pixels, measure_contrast(pixels), image.name)

    def chances(self, view: View, predict: Predictor) -> NDArray[np.float32]:
        """(classes, H, W)"""
        normalise = view.contrast.normalise if self.even_contrast else self.standardised
        with stage("network"):
            if self.running_statistics:
                return softmax(predict_in_tiles(view.pixels, normalise, predict, SIZE_MULTIPLE, 1), axis=0)
            width, height = view.size
            # Two cells at least, since a norm needs more than one value.
            across, down = (max(-side % SIZE_MULTIPLE, 2 * SIZE_MULTIPLE - side) for side in view.size)
            top, left = down // 2, across // 2
            logits = predict(np.pad(normalise(view.pixels), ((top, down - top), (left, across - left), (0, 0))))
            return softmax(logits[:, top : top + height, left : left + width], axis=0)

    def sketch(self, view: View, predict: Predictor, regions: Sequence[Points]) -> list[Sketch]:
        chances = self.chances(view, predict)
        with stage("decode"):
            best, sketches = chances.max(axis=0), []
            for name in self.line_classes or self.classes[1:]:
                own = chances[self.classes.index(name)]
                chosen = (own >= best) & (own > chances[0]) & (own > self.threshold)
                sketches += self.sketch_masks(chosen, own, view, name if len(self.classes) > 2 else None)
            return sketches

    def class_of(self, line: Line) -> int:
        """By the line's type; failing that by "horizontal" or "vertical" in a class's name; else the first."""
        assert line.baseline is not None
        if line.kind in self.classes[1:]:
            return self.classes.index(line.kind)
        word = "vertical" if abs(np.tan(heading(line.baseline))) > 1 else "horizontal"
        return next((index for index, name in enumerate(self.classes) if index and word in name), 1)

    def recipe(self) -> Recipe:
        turned = (0.3, 0.3) if any("vertical" in name for name in self.classes) else (0.0, 0.0)
        if self.training == "compact":
            return Recipe(self.training_scale, (224, 128), 8, 4e-3, turned=turned)
        return Recipe(self.training_scale, (self.input_size // 8 * 8,) * 2, 2, 5e-3, "adam", off_scale=0, turned=turned)

    def example(self, sample: Sample) -> Example:
        crop, contrast, lines = sample.crop, sample.contrast, sample.lines
        labels = np.zeros(crop.shape[:2], np.uint8)
        outlines, classes = self.label_outlines(lines), [self.class_of(line) for line in lines]
        for index in set(classes):
            own = [outline for outline, other in zip(outlines, classes, strict=True) if other == index]
            labels[label_image(own, crop.shape[1], crop.shape[0])] = index
        return crop if self.even_contrast else self.standardised(contrast.restore(crop)), labels

    def loss(self, network: nn.Module, images: Tensor, targets: list[Tensor]) -> Tensor:
        logits, labels = network(images).float().contiguous(), torch.stack(targets).long()
        if self.objective == "cross-entropy":
            return functional.cross_entropy(logits, labels)
        chances, wanted = logits.softmax(1), functional.one_hot(labels, len(self.classes)).permute(0, 3, 1, 2)
        return 1 - ((2 * (chances * wanted).sum((0, 2, 3)) + 1) / ((chances + wanted).sum((0, 2, 3)) + 1)).mean()
