"""How an architecture is trained."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..formats.images import Pixels
from ..labels.structure import StructureLabels
from ..layout import Line
from ..preprocessing.contrast import Contrast

Size = tuple[int, int]

# Ours; none; the three of Grüning et al., 4.1 (scale, affine, elastic); and dhSegment's for cBAD.
AUGMENTATIONS = ("full", "none", "s", "s+a", "s+a+e", "turn+flip")
# The validation that decides which weights are kept: that with the best score, that with the lowest loss, or the last.
SELECTIONS = ("score", "loss", "last")


@dataclass(frozen=True)
class Recipe:
    # From a page's size and line height to the factors along x and y at which the network sees it.
    scale: Callable[[Size, float], tuple[float, float]]
    crop_size: Size
    batch_size: int
    learning_rate: float
    optimiser: Literal["muon", "adam", "rmsprop", "sgd"] = "muon"
    weight_decay: float = 0.0  # Muon has its own
    # After a warm-up the rate falls with the time spent. Otherwise each step multiplies it by `rate_decay`.
    linear_decay: bool = True
    rate_decay: float = 1.0
    clip_gradients: bool = True
    # Of the running average of the weights, per step; 0 keeps no average.
    average_decay: float = 0.998
    selection: str = "score"
    augmentation: str = "full"
    # Without the full augmentation, an example is a whole page instead of a crop.
    whole_pages: bool = False
    # Writing that the ground truth leaves out is looked for, since the targets can pass over it.
    ignores_omissions: bool = False
    # The rest sets the full augmentation.
    # The share of crops far from the working scale, and how far. They teach the network to measure the writing.
    off_scale: float = 0.2
    zoom_range: tuple[float, float] = (0.45, 2.5)
    # The share of crops at any angle: of those at the working scale, and of the others.
    turned: tuple[float, float] = (0.0, 0.0)
    # If not, a turned crop is sideways at most. It is for a network whose level lines are all read as upright.
    turns_over: bool = True
    # The share of the other crops that are upside down. Up and down look so alike that they need many examples.
    inverted: float = 0.0
    # The share of crops that get a turned note, if they have room for one.
    notes: float = 0.0
    # Likewise a level one, which the edge of the leaf then cuts.
    trimmed: float = 0.0
    # Likewise a mirror image beyond the fold.
    reflected: float = 0.0
    # The share of crops that are flipped top to bottom. They stand for an unknown script, which counts as upright.
    flipped: float = 0.0
    # Likewise mirrored, in full ink. Devanagari looks like that, and must be neither show-through nor upside down.
    mirrored: float = 0.0
    # The share of crops whose writing leans backwards. Otherwise only show-through would, and such hands would be lost.
    leaning: float = 0.0
    # The share of crops with pale inks, and that with a dark support or a shadow.
    pale_ink: float = 0.0
    dark_support: float = 0.0
    # Likewise with light writing on a dark panel, on squared, lined or dotted paper, and with punched holes.
    dark_panel: float = 0.0
    ruled_paper: float = 0.0
    punched: float = 0.0
    # Likewise with rules close around some lines.
    framed: float = 0.0
    # Of the crops with a picture: the share in which that is light on dark.
    dark_picture: float = 0.0
    # The share of crops that are faded as a whole. Most are mirrored too, and then hold no writing: they stand for a
    # blank leaf with show-through. The others keep the network from going by paleness alone.
    faded: float = 0.0
    # The share of crops that are centred on a picture, a rule or a rare role.
    on_structure: float = 0.0
    # Likewise on a figure, a ditto mark or a dash.
    on_slight_lines: float = 0.0


@dataclass(frozen=True, eq=False)
class Sample:
    """An augmented crop with its labels, which are in the crop's pixels."""

    crop: NDArray[np.float32]  # (H, W, 3), normalised by `contrast`
    contrast: Contrast
    lines: Sequence[Line]  # with outline and baseline
    structure: StructureLabels = field(default_factory=StructureLabels)
    is_flipped: bool = False
    # Lines whose top is unknown. Their `baseline` runs along their middle, in either direction.
    unoriented: Sequence[Line] = ()

    @property
    def size(self) -> Size:
        """Width and height."""
        return self.crop.shape[1], self.crop.shape[0]

    @property
    def pixels(self) -> Pixels:
        """(H, W, 3) RGB, for a network that normalises in its own way."""
        return self.contrast.restore(self.crop)
