"""Doc-UFCN (Boillet et al. 2020), its parts connected."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax
from torch import Tensor, nn

from ...formats.images import PageImage
from ...layout import Points
from ...postprocessing.outlines import LineCandidate
from ...preprocessing.view import View
from ...timing import stage
from ..base import Example, Predictor
from ..pixel_weights import attach_weights, labels_and_weights
from ..published import PublishedArchitecture, compact_recipe
from ..recipe import Recipe, Sample
from ..standing_lines import add_standing_lines
from ..tiling import predict_in_tiles
from .config import DocUFCNConfig
from .network import SIZE_MULTIPLE, DocUFCN
from .postprocessor import find_line_candidates
from .preprocessor import bilinear_view, predict_centred, standardise
from .targets import draw_targets, pixel_loss


class DocUFCNArchitecture(PublishedArchitecture[DocUFCNConfig]):
    CONFIG = DocUFCNConfig

    def build_network(self) -> nn.Module:
        config = self.config
        return DocUFCN(config.widths, config.dilations, len(config.classes), config.dropout, config.running_statistics)

    def view(self, image: PageImage, scale: float) -> View:
        return bilinear_view(image, scale) if self.config.bilinear else super().view(image, scale)

    def probabilities(self, view: View, predict: Predictor) -> NDArray[np.float32]:
        """(classes, H, W) in the view's pixels."""
        normalise = view.contrast.normalise if self.config.even_contrast else partial(standardise, config=self.config)
        with stage("network"):
            if self.config.running_statistics:
                return softmax(predict_in_tiles(view.pixels, normalise, predict, SIZE_MULTIPLE, 1), axis=0)
            return softmax(predict_centred(normalise(view.pixels), predict), axis=0)

    def candidates(self, view: View, predict: Predictor, regions: Sequence[Points]) -> list[LineCandidate]:
        probabilities = self.probabilities(view, predict)
        with stage("decode"):
            return find_line_candidates(probabilities, view, self.config)

    def own_recipe(self) -> Recipe:
        config = self.config
        turned = (0.3, 0.3) if any("vertical" in name for name in config.classes) else (0.0, 0.0)
        if config.is_compact:
            return replace(compact_recipe(config, (224, 128), 8, 4e-3), turned=turned)
        crop_size = (config.input_size // SIZE_MULTIPLE * SIZE_MULTIPLE,) * 2
        batch_size = config.pages_per_batch
        return Recipe(
            config.training_scale, crop_size, batch_size, 5e-3, "adam", whole_pages=True, off_scale=0, turned=turned
        )

    def example(self, sample: Sample) -> Example:
        sample = add_standing_lines(sample)
        image = sample.crop if self.config.even_contrast else standardise(sample.pixels, self.config)
        labels = draw_targets(sample.lines, *sample.size, self.config)
        return image, attach_weights(labels, sample, self.config.is_compact)

    def loss(self, network: nn.Module, images: Tensor, targets: list[Tensor]) -> Tensor:
        labels, weights = labels_and_weights(targets)
        return pixel_loss(network(images).float().contiguous(), labels[:, 0].long(), weights, self.config.objective)
