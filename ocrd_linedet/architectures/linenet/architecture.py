"""linenet, its parts connected. Those that only training needs are imported late, since they bring torch."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING

from ...formats.images import PageImage
from ..base import Architecture, Array, Detection, Example, LabelledPage, Predictor, Request, require
from ..int8.layers import Int8Model
from ..int8.quantisation import int8_model
from ..recipe import Recipe, Sample
from .config import LineNetConfig
from .definition import linenet_planes
from .detection import detect
from .maps import BODY
from .passes.prediction import Prediction, predict_maps
from .passes.search import probe_viewport, search_working_pass

if TYPE_CHECKING:
    from torch import Tensor, nn


class LineNetArchitecture(Architecture[LineNetConfig]):
    CONFIG = LineNetConfig

    def build_network(self) -> "nn.Module":
        from .network import LineNet

        return LineNet(self.config)

    def int8_model(self, weights: Mapping[str, Array]) -> Int8Model | None:
        return int8_model(partial(linenet_planes, self.config), weights) if self.config.int8 else None

    def pretrained(self, weights: Mapping[str, "Tensor"]) -> tuple[LineNetConfig, "nn.Module"]:
        """Takes over another linenet of the same widths, which need not have the structure maps or the centre map."""
        network = self.build_network()
        missing = network.load_state_dict(weights, strict=False).missing_keys
        require(
            all(name.startswith(("structure.", "centres.")) for name in missing),
            "these are not the weights of a linenet",
        )
        return self.config, network

    @property
    def tells_direction(self) -> bool:
        return self.config.directions and self.config.structure

    @property
    def gives_roles(self) -> bool:
        return self.config.structure

    def _passes(self, image: PageImage, predict: Predictor) -> "partial[Prediction]":
        return partial(predict_maps, image, predict, self.config)

    def detect(self, image: PageImage, predict: Predictor, request: Request) -> Detection:
        return detect(image, self._passes(image, predict), self.config, request)

    def calibrated(self, pages: Iterable[LabelledPage], predict: Predictor) -> LineNetConfig:
        from .scoring.calibration import calibrate_scorer

        def working_pass(image: PageImage) -> Prediction:
            return search_working_pass(image.size, self._passes(image, predict))[1]

        return calibrate_scorer(self.config, pages, working_pass)

    def rough_writing(self, image: PageImage, predict: Predictor) -> Array:
        return predict_maps(image, predict, self.config, probe_viewport(image.size)).maps[BODY]

    def recipe(self) -> Recipe:
        return Recipe(
            lambda _, height: (self.config.line_height / height,) * 2,
            crop_size=(384, 224),  # wide, so that the network sees both sides of a gap in a line
            batch_size=10,
            learning_rate=4e-3,
            ignores_omissions=True,
            off_scale=0.18,
            zoom_range=(0.15, 2.6),
            turned=(0.13, 0.45),
            inverted=0.08,
            notes=0.3,
            trimmed=0.1,
            reflected=0.06,
            flipped=0.08,
            mirrored=0.09,
            leaning=0.1,
            pale_ink=0.16,
            dark_support=0.14,
            dark_panel=0.025,
            dark_picture=0.2,
            ruled_paper=0.05,
            punched=0.04,
            framed=0.2,
            faded=0.1,
            on_structure=0.2 * self.config.structure,
            on_slight_lines=0.12,
        )

    def example(self, sample: Sample) -> Example:
        from .targets import sample_targets

        return sample.crop, sample_targets(sample, self.config)

    def loss(self, network: "nn.Module", images: "Tensor", targets: list["Tensor"]) -> "Tensor":
        from .loss import linenet_loss

        return linenet_loss(network(images).contiguous().float(), targets, self.config)
