"""What an architecture provides to inference and to training.

Each has a folder with the same parts: `config`, `network`, `targets` and `postprocessor`. Its `architecture` module
connects them.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..formats.images import PageImage
from ..layout import Line, Page, Points, Rejection, TextDirection, map_lines, map_rejections
from ..preprocessing.viewport import PlacedView
from ..structure.maps import StructureMaps
from .int8.layers import Bytes, Int8Model, SignedBytes
from .recipe import Recipe, Sample

if TYPE_CHECKING:  # linenet runs on a CPU without torch, whose import takes longer than ten pages
    from torch import Tensor, nn

Array = NDArray[np.float32]
# Runs the network on normalised (H, W, C) images, and gives the output for each without a batch axis.
Predictor = Callable[[Iterable[Array]], Iterator[Array]]
# A network's (H, W, C) input, and its target.
Example = tuple[Array, NDArray[Any]]


@dataclass(frozen=True)
class LabelledPage:
    page: Page
    image: PageImage
    is_exact: bool  # all its writing is labelled, as a synthetic page's is


class BytePredictor(ABC):
    """A predictor that also takes and gives bytes, which saves a caller three quarters of the memory traffic."""

    input_scale: float  # the value of a step from one input byte to the next
    input_zero: int  # the byte that stands for 0
    scales: Array  # for each map, the value of a byte of 1

    @abstractmethod
    def run_quantised(self, image: Bytes) -> SignedBytes: ...


def require(condition: object, message: str) -> None:
    """For checking settings, which may come from anybody's file."""
    if not condition:
        raise ValueError(message)


@dataclass(frozen=True)
class Config:
    """Its fields are the settings that a model file records. Their defaults are what an older file gets."""

    # Settings to start a training with, by name. The first is the default.
    PRESETS: ClassVar[Mapping[str, Mapping[str, Any]]]

    min_confidence: float = 0.0
    # The confidence that one line must reach, or all are rejected: grain and show-through give only weak lines.
    # linenet asks it only of a page without clear writing.
    sure_confidence: float = 0.0
    # Writing that no line holds joins a line or becomes one. Otherwise it is only reported.
    recover_lines: bool = True

    def __post_init__(self) -> None:
        require(0 <= self.min_confidence <= 1, "min_confidence must lie from 0 to 1")
        require(0 <= self.sure_confidence <= 1, "sure_confidence must lie from 0 to 1")

    @property
    def needed_confidence(self) -> float:
        """`sure_confidence`, unless the user asks for weak lines with a low threshold."""
        return min(self.sure_confidence, 4 * self.min_confidence)

    def settings(self) -> dict[str, Any]:
        return asdict(self)

    def unused_weights(self) -> tuple[str, ...]:
        """The prefixes of those that belong to parts which are switched off."""
        return ()

    @classmethod
    def implied_by(cls, changes: Mapping[str, Any]) -> dict[str, Any]:
        """Further settings without which a user's changes would have no effect."""
        return {}


@dataclass(frozen=True, eq=False)
class Request:
    """What the caller knows about a page, and what it wants."""

    # (N, 2) outlines of the text regions on the image, where they are known. Lines are cut at them later in any case.
    regions: Sequence[Points] = ()
    # Whether the page may be sideways or upside down, and a note on it sideways. Skew is always levelled.
    may_turn_page: bool = True
    may_turn_notes: bool = True


@dataclass(frozen=True, eq=False)
class Detection:
    # With outline, baseline and confidence, in the pixels of the image; unordered and not yet clipped.
    lines: list[Line]
    rejections: list[Rejection] = field(default_factory=list)
    # Radians clockwise from the right: the angle at which the page's writing was taken to run.
    angle: float = 0.0
    # The writing reads as inverted, but was not turned over.
    seems_inverted: bool = False
    # The bound on the work for a page of this size was reached.
    is_cut_short: bool = False
    # It has no line, and its ink is a regular pattern, such as dots.
    is_patterned_paper: bool = False
    # The page with its writing level and about 20 pixels high, if the architecture has made such a view.
    view: PlacedView | None = None
    structure: StructureMaps | None = None
    # The direction of reading that its script shows, if the architecture can tell.
    shown_direction: TextDirection | None = None
    # Its script has some look of one that is read from the right, if too little to decide.
    may_run_leftwards: bool = False

    def mapped(self, move: Callable[[Points], Points]) -> "Detection":
        """With all points moved by an affine map."""
        return replace(
            self,
            lines=map_lines(self.lines, move),
            rejections=map_rejections(self.rejections, move),
            view=self.view and self.view.mapped(move),
            structure=self.structure and self.structure.mapped(move),
        )


ConfigT = TypeVar("ConfigT", bound=Config)


class Architecture(ABC, Generic[ConfigT]):
    CONFIG: type[ConfigT]
    # Coordinates do not fit in half precision, so a network that computes some keeps its weights in float32.
    COMPUTES_COORDINATES: ClassVar[bool] = False

    def __init__(self, config: ConfigT) -> None:
        self.config = config

    @abstractmethod
    def build_network(self) -> "nn.Module": ...

    def int8_model(self, weights: Mapping[str, Array]) -> Int8Model | None:
        """The network for the fast path on a CPU, if the architecture has one."""
        return None

    @abstractmethod
    def detect(self, image: PageImage, predict: Predictor, request: Request) -> Detection: ...

    @property
    def tells_direction(self) -> bool:
        return False

    @property
    def gives_roles(self) -> bool:
        """Whether its pages may have the layout "full"."""
        return True

    def calibrated(self, pages: Iterable[LabelledPage], predict: Predictor) -> ConfigT:
        """The configuration with those settings that are fitted to a trained network, if it has any."""
        return self.config

    def rough_writing(self, image: PageImage, predict: Predictor) -> Array:
        """Returns a quick, coarse map of the probability of writing. It is 0 if the architecture cannot tell."""
        return np.zeros((1, 1), np.float32)

    def pretrained(self, weights: Mapping[str, "Tensor"]) -> tuple[ConfigT, "nn.Module"]:
        """A new network that has taken over what it can of another's weights, and the settings that go with them."""
        raise ValueError("this architecture takes no pretrained weights")

    @abstractmethod
    def recipe(self) -> Recipe: ...

    @abstractmethod
    def example(self, sample: Sample) -> Example: ...

    @abstractmethod
    def loss(self, network: "nn.Module", images: "Tensor", targets: list["Tensor"]) -> "Tensor":
        """For (N, C, H, W) images and a target for each, as `example` gives them."""
