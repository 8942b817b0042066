"""ARU-Net and its second stage (Grüning et al. 2018), their parts connected."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax
from torch import Tensor, nn

from ...formats.images import Pixels
from ...labels.unification import label_image
from ...layout import Points
from ...postprocessing.outlines import LineCandidate
from ...preprocessing.view import View
from ...timing import stage
from ..base import Example, Predictor
from ..mask_labels import label_outlines
from ..pixel_weights import attach_weights, labels_and_weights, weighted_cross_entropy
from ..pretrained import take_over
from ..published import PublishedArchitecture, compact_recipe
from ..recipe import Recipe, Sample
from ..standing_lines import add_standing_lines
from ..tiling import predict_in_tiles
from .config import ARUNetConfig
from .network import ARUNet
from .postprocessor import find_line_candidates
from .preprocessor import grey, standardiser
from .targets import draw_targets

# Pixels to which tiles are aligned; the network itself takes any size.
_SIZE_MULTIPLE = 32


class ARUNetArchitecture(PublishedArchitecture[ARUNetConfig]):
    CONFIG = ARUNetConfig

    def build_network(self) -> nn.Module:
        return ARUNet(self.config)

    def pretrained(self, weights: Mapping[str, Tensor]) -> tuple[ARUNetConfig, nn.Module]:
        """From an ARU-Net of the same shape, which may have other classes."""
        network = self.build_network()
        take_over(network, {name: value for name, value in weights.items() if "classifier" not in name}, "features.")
        return self.config, network

    def measuring_config(self) -> ARUNetConfig:
        return replace(self.config, second_stage=False)

    def candidates(self, view: View, predict: Predictor, regions: Sequence[Points]) -> list[LineCandidate]:
        def evened(pixels: Pixels) -> NDArray[np.float32]:
            return grey(view.contrast.normalise(pixels))

        with stage("network"):
            normalise = evened if self.config.even_contrast else standardiser(view.pixels)
            probabilities = softmax(predict_in_tiles(view.pixels, normalise, predict, _SIZE_MULTIPLE, 1), axis=0)
        with stage("decode"):
            return find_line_candidates(probabilities, view, regions, self.config)

    def own_recipe(self) -> Recipe:
        if self.config.is_compact:
            return replace(compact_recipe(self.config, (192, 160), 8, 3e-3), turned=(0.3, 0.15), turns_over=False)
        return Recipe(
            self.config.training_scale,
            (768, 768),
            1,
            1e-3,
            "rmsprop",
            5e-4,
            rate_decay=0.985 ** (1 / 1024),  # per epoch of 1,024 pages
            whole_pages=True,
            off_scale=0.5,
            zoom_range=(0.6, 1.5),
            turned=(0.1, 0.1),
        )

    def example(self, sample: Sample) -> Example:
        sample = add_standing_lines(sample)
        image = grey(sample.crop) if self.config.even_contrast else standardiser(sample.pixels)(sample.pixels)
        if self.config.mode == "lines":
            labels = label_image(label_outlines(sample.lines, self.config), *sample.size).astype(np.uint8)
        else:
            labels = draw_targets(sample.lines, *sample.size, self.config.separator_limit, self.config.bodies)
        return image, attach_weights(labels, sample, self.config.is_compact)

    def loss(self, network: nn.Module, images: Tensor, targets: list[Tensor]) -> Tensor:
        labels, weights = labels_and_weights(targets)
        return weighted_cross_entropy(network(images).float().contiguous(), labels[:, 0].long(), weights)
