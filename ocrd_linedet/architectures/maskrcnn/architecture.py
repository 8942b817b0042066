"""Mask R-CNN on patches (Droby et al. 2022) or on whole pages (Fizaine et al. 2024), its parts connected."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import starmap

import numpy as np
from torch import Tensor, nn

from ...formats.images import resize
from ...layout import Points
from ...postprocessing.outlines import LineCandidate
from ...preprocessing.view import View
from ...timing import stage
from ..base import Array, Example, Predictor, require
from ..pixel_weights import unlabelled_writing
from ..pretrained import has_bottlenecks, is_resnet, resnet_depths, take_over
from ..published import PublishedArchitecture, compact_recipe
from ..recipe import Recipe, Sample, Size
from ..standing_lines import add_standing_lines
from .backbones import SIZE_MULTIPLE
from .config import MAX_PAGE_SIDE, OUR_MERGE_SHARE, MaskRCNNConfig
from .instances import Instance, read_instances
from .merging import Window, drop_repeats, is_seen_better, sliding_windows
from .network import SCORE, LineMaskRCNN, build_network
from .postprocessor import find_line_candidates
from .preprocessor import normalise, remove_background
from .targets import draw_targets

logger = logging.getLogger(__name__)

# Of a patch's side.
_MEASURING_STRIDE = 0.8


class MaskRCNNArchitecture(PublishedArchitecture[MaskRCNNConfig]):
    CONFIG = MaskRCNNConfig
    COMPUTES_COORDINATES = True

    def build_network(self) -> LineMaskRCNN:
        return build_network(self.config)

    def pretrained(self, weights: Mapping[str, Tensor]) -> tuple[MaskRCNNConfig, nn.Module]:
        """From an ImageNet ResNet or torchvision's COCO model; or for the compact backbone from a linenet."""
        if is_resnet(weights):
            backbone, depths = ("resnet50", [3, 4, 6, 3]) if has_bottlenecks(weights) else ("resnet18", [2, 2, 2, 2])
            require(resnet_depths(weights) == depths, "it does not fit: it must be a ResNet-18 or a ResNet-50")
            config = replace(self.config, backbone=backbone, coco=True, even_contrast=False)
            take_over((network := build_network(config)).backbone.body, weights)
            return config, network
        if self.config.backbone == "linenet":
            take_over((network := self.build_network()).backbone, weights)
            return self.config, network
        # COCO's proposal head has the widest anchor first.
        ratios = sorted(self.config.anchor_ratios, reverse=True)
        config = replace(self.config, coco=True, pyramid=True, even_contrast=False, anchor_ratios=ratios)
        take_over(network := build_network(config), weights, "backbone.")
        return config, network

    def _instances(self, view: View, windows: Mapping[Window, Size], predict: Predictor) -> Iterator[list[Instance]]:
        """For each window, in the view's pixels. The network sees a window at the size that is given for it."""
        config = self.config

        def prepared(window: Window, seen: Size) -> Array:
            part = resize(view.pixels[window[1] : window[3], window[0] : window[2]], *seen)
            padding = [(0, -side % SIZE_MULTIPLE) for side in seen[::-1]]
            return np.pad(normalise(part, view.contrast, config), [*padding, (0, 0)])

        outputs = predict(starmap(prepared, windows.items()))
        for window, seen in windows.items():
            with stage("network"):
                rows = next(outputs)
            if len(rows) >= config.max_instances:
                logger.warning("%s: max_instances (%d) is reached; lines may be missing", view.source, len(rows))
            with stage("decode"):
                instances = read_instances(rows[rows[:, SCORE] >= config.threshold], config.mask_size, window, seen)
                instances = drop_repeats(instances) if config.merge_share else instances
            yield instances

    def _fragments(self, view: View, predict: Predictor) -> list[Instance]:
        config = self.config
        view = View(remove_background(view.pixels, view.contrast, config), view.contrast, view.source)
        if config.mode == "page":
            sides = np.array([max(view.size)] * 2 if config.square else view.size)
            width, height = np.ceil(sides * min(1, MAX_PAGE_SIDE / sides.max())).astype(int).tolist()
            return next(self._instances(view, {(0, 0, *view.size): (width, height)}, predict))
        windows = {
            window: (window[2] - window[0], window[3] - window[1])
            for window in sliding_windows(view.size, config.patch_size, config.stride)
        }
        overlap = config.patch_size - config.stride
        return [
            fragment
            for window, fragments in zip(windows, self._instances(view, windows, predict), strict=True)
            for fragment in fragments
            if not (config.drop_cut_fragments and is_seen_better(fragment, window, view.size, overlap))
        ]

    def candidates(self, view: View, predict: Predictor, regions: Sequence[Points]) -> list[LineCandidate]:
        fragments = self._fragments(view, predict)
        with stage("decode"):
            return find_line_candidates(fragments, view, self.config)

    def measuring_config(self) -> MaskRCNNConfig:
        """With few windows, and with a merge that keeps lines apart at any scale."""
        config = self.config
        stride = max(config.stride, round(_MEASURING_STRIDE * config.patch_size))
        return replace(config, stride=stride, merge_share=config.merge_share or OUR_MERGE_SHARE)

    def own_recipe(self) -> Recipe:
        def squared(size: Size, _height: float) -> tuple[float, float]:
            return side / size[0], side / size[1]

        config = self.config
        if config.is_compact:
            return replace(compact_recipe(config, (352, 160), 4, 2e-3), off_scale=0.15, zoom_range=(0.5, 2.2))
        side = config.patch_size if config.mode == "patches" else config.input_size or MAX_PAGE_SIDE
        scale = squared if config.square and config.mode == "page" else config.training_scale
        crop_size = (side + -side % SIZE_MULTIPLE,) * 2
        is_page = config.mode == "page"
        # Neither paper gives its optimiser's settings. On single whole pages, SGD leaves the box head far behind.
        if is_page and not config.pyramid:
            return Recipe(scale, crop_size, 1, 4e-4, "adam", whole_pages=True, off_scale=0)
        return Recipe(scale, crop_size, 1, 5e-3, "sgd", 1e-4, whole_pages=is_page, off_scale=0)

    def example(self, sample: Sample) -> Example:
        sample = add_standing_lines(sample)
        config = self.config
        image = sample.crop
        if config.remove_background or config.binarise or not config.even_contrast:
            image = normalise(remove_background(sample.pixels, sample.contrast, config), sample.contrast, config)
        if (unlabelled := unlabelled_writing(sample)).any():  # the loss has no way to pass over it, so it is erased
            image = np.where(unlabelled[..., None], np.median(image[unlabelled], axis=0), image)
        return image, draw_targets(sample, config.light_masks)

    def loss(self, network: nn.Module, images: Tensor, targets: list[Tensor]) -> Tensor:
        assert isinstance(network, LineMaskRCNN)
        return network.loss(images, targets)
