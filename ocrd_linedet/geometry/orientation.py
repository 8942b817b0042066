"""The eight ways to turn or mirror a picture, for pixels and points alike."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..layout import Points


@dataclass(frozen=True)
class Orientation:
    """Swap the axes, then mirror x, then mirror y."""

    swap: bool = False
    mirror_x: bool = False
    mirror_y: bool = False

    @classmethod
    def from_exif(cls, tag: object) -> "Orientation":
        """What shows a picture with this EXIF orientation upright. An unknown value changes nothing."""
        return cls(swap=tag in (5, 6, 7, 8), mirror_x=tag in (2, 3, 6, 7), mirror_y=tag in (3, 4, 7, 8))

    @classmethod
    def clockwise(cls, quarters: int) -> "Orientation":
        return cls.from_exif((1, 6, 3, 8)[quarters % 4])

    def then(self, other: "Orientation") -> "Orientation":
        mirror_x, mirror_y = (self.mirror_y, self.mirror_x) if other.swap else (self.mirror_x, self.mirror_y)
        return Orientation(self.swap != other.swap, mirror_x != other.mirror_x, mirror_y != other.mirror_y)

    def size(self, size: tuple[int, int]) -> tuple[int, int]:
        return (size[1], size[0]) if self.swap else size

    def pixels(self, pixels: NDArray[Any]) -> NDArray[Any]:
        if self.swap:
            pixels = pixels.swapaxes(0, 1)
        return np.ascontiguousarray(pixels[:: -1 if self.mirror_y else 1, :: -1 if self.mirror_x else 1])

    def directions(self, vectors: Points) -> Points:
        """The turn without the shift that keeps a picture in place."""
        return (vectors[..., ::-1] if self.swap else vectors) * np.where([self.mirror_x, self.mirror_y], -1, 1)

    def apply(self, points: Points, size: tuple[int, int]) -> Points:
        """Points of a picture of this size, on the turned picture."""
        points = points[:, ::-1] if self.swap else points
        return np.where([self.mirror_x, self.mirror_y], np.array(self.size(size)) - points, points)

    def undo(self, points: Points, turned_size: tuple[int, int]) -> Points:
        """Points of the turned picture, on the picture as it was before."""
        points = np.where([self.mirror_x, self.mirror_y], np.array(turned_size) - points, points)
        return points[:, ::-1] if self.swap else points


UNTURNED = Orientation()
# Lines that run down the page then run to the right.
QUARTER_LEFT = Orientation.clockwise(-1)
