"""dhSegment (Ares Oliveira et al. 2018), its parts connected."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import torch
from scipy.special import expit
from torch import Tensor, nn
from torch.nn import functional

from ...layout import Points
from ...postprocessing.outlines import LineCandidate
from ...preprocessing.view import View
from ...timing import stage
from ..base import Example, Predictor, require
from ..pixel_weights import attach_weights, labels_and_weights
from ..pretrained import IMAGENET_DEVIATION, has_bottlenecks, imagenet_input, is_resnet, resnet_depths, take_over
from ..published import PublishedArchitecture, compact_recipe
from ..recipe import Recipe, Sample
from ..standing_lines import add_standing_lines
from ..tiling import predict_in_tiles
from .config import DhSegmentConfig
from .network import SIZE_MULTIPLE, DhSegment, Encoder
from .postprocessor import find_line_candidates
from .targets import draw_targets

# Pixels. The decoder is wide at full size, so tiles are small.
_TILE_SIDE = 1024
# The share of a page in each map. The output starts there: at the paper's rate, its bias would need thousands of steps.
_PRIORS = {"lines": 0.2, "baselines": 0.03}


class DhSegmentArchitecture(PublishedArchitecture[DhSegmentConfig]):
    CONFIG = DhSegmentConfig

    def build_network(self) -> DhSegment:
        config = self.config
        shape = config.unit, config.stem, config.widths, config.depths
        encoder = Encoder(*shape, stride_first=config.imagenet, frozen=config.imagenet)
        network = DhSegment(encoder, config.decoder, config.renormalise)
        priors = [_PRIORS[name] for name in config.maps]
        assert network.head.bias is not None
        network.head.bias.data = torch.tensor([0.5, *priors][-2:]).logit()
        return network

    def pretrained(self, weights: Mapping[str, Tensor]) -> tuple[DhSegmentConfig, nn.Module]:
        """From an ImageNet ResNet, whose shape the encoder takes."""
        require(is_resnet(weights), "it does not fit: these are not the weights of a ResNet")
        config = replace(
            self.config,
            unit="bottleneck" if has_bottlenecks(weights) else "basic",
            stem=len(weights["conv1.weight"]),
            widths=[len(weights[f"layer{number}.0.conv1.weight"]) for number in (1, 2, 3, 4)],
            depths=resnet_depths(weights),
            imagenet=True,
            even_contrast=False,
        )
        network = DhSegmentArchitecture(config).build_network()
        take_over(network.encoder, weights)
        # Those weights expect an input divided by ImageNet's deviation.
        network.encoder.conv1.weight.data /= torch.tensor(IMAGENET_DEVIATION)[:, None, None]
        return config, network

    def _log_odds(self, logits: Any) -> Any:
        """Per map, for (..., 2, H, W). A softmax over two classes is the sigmoid of their difference."""
        return logits if len(self.config.maps) == 2 else logits[..., 1:, :, :] - logits[..., :1, :, :]

    def candidates(self, view: View, predict: Predictor, regions: Sequence[Points]) -> list[LineCandidate]:
        normalise = view.contrast.normalise if self.config.even_contrast else imagenet_input
        with stage("network"):
            logits = predict_in_tiles(view.pixels, normalise, predict, SIZE_MULTIPLE, 1, _TILE_SIDE)
            probabilities = expit(self._log_odds(logits)[self.config.maps.index(self.config.mode)])
        with stage("decode"):
            return find_line_candidates(probabilities, view, self.config)

    def measuring_config(self) -> DhSegmentConfig:
        return replace(self.config, mode=self.config.maps[0])

    def own_recipe(self) -> Recipe:
        config = self.config
        if config.is_compact:
            return compact_recipe(config, (256, 160), 8, 4e-3)
        # The paper's rate presumes ImageNet weights. It falls by 5% in 200 steps.
        rate = 5e-5 if config.imagenet else 5e-4
        on_patches = Recipe(
            config.training_scale, (400, 400), 4, rate, "adam", 1e-6, rate_decay=0.95 ** (1 / 200), off_scale=0
        )
        return replace(on_patches, whole_pages=True, batch_size=1) if config.input_pixels else on_patches

    def example(self, sample: Sample) -> Example:
        sample = add_standing_lines(sample)
        image = sample.crop if self.config.even_contrast else imagenet_input(sample.pixels)
        labels = draw_targets(sample.lines, *sample.size, self.config)
        return image, attach_weights(labels, sample, self.config.is_compact)

    def loss(self, network: nn.Module, images: Tensor, targets: list[Tensor]) -> Tensor:
        log_odds = self._log_odds(network(images).float().contiguous())
        labels, weights = labels_and_weights(targets)
        return functional.binary_cross_entropy_with_logits(log_odds, labels, weights[:, None])
