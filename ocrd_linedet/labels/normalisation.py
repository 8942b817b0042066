"""Makes a page's ground truth fit to learn from: every line with both shapes, and apart from its neighbours."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

from ..formats.dark_plates import make_positive
from ..formats.images import PageImage, Pixels
from ..geometry.fitting import Frame, longest_stretch
from ..geometry.ink import otsu_ink
from ..geometry.polylines import box_outline, length
from ..geometry.raster import rasterise
from ..geometry.shapes import as_area, bridge_parts, outline_of, repair_outline
from ..layout import Line, Page, Points, Region
from .completion import complete_lines, has_baseline, has_outline
from .light_mask import light_mask
from .unification import MAX_OVERLAP, enclosing_rectangle, label_image, unify

# Pixels along the longer side at which ink is looked at.
_INK_SIDE = 2400
# A baseline is shortened to stay in its changed outline only if this share of it is left.
_MIN_BASELINE_LEFT = 0.8

Size = tuple[int, int]


@dataclass(eq=False)
class Normalised:
    """The lines in their first order. One that is unchanged is the same object."""

    lines: list[Line]
    remarks: list[tuple[int, str, int | None]] = field(default_factory=list)  # a line, what happened, the other line

    def change(self, index: int, remark: str, **shapes: Points | None) -> None:
        self.lines[index] = replace(self.lines[index], **shapes)  # type: ignore[arg-type]
        self.remarks.append((index, remark, None))

    @property
    def outlined(self) -> list[int]:
        return [index for index, line in enumerate(self.lines) if has_outline(line)]


@dataclass(frozen=True)
class Normalisation:
    mode: str = "unify"  # or "light-mask", or "complete" for neither
    input_size: int = 768
    rectangles: bool = False
    max_overlap: float = MAX_OVERLAP

    def apply(self, lines: Sequence[Line], size: Size, image: PageImage | None) -> Normalised:
        """`size` is that of the lines' coordinates. Light masks need the image; else it only makes shapes better."""
        result = Normalised(list(lines))
        _repair(result)
        lacking = not all(has_outline(line) and has_baseline(line) for line in result.lines)
        grey = None
        factors = np.ones(2)
        if image is not None and (lacking or self.mode == "light-mask"):
            image = make_positive(image, Page(*size, [Region(box_outline(0, 0, *size), result.lines)]))
            grey = cv2.cvtColor(image.scaled(min(1.0, _INK_SIDE / max(image.size))), cv2.COLOR_RGB2GRAY)
            factors = np.array(grey.shape[::-1]) / size
        _complete(result, grey, factors)
        for index in result.outlined if self.rectangles else ():
            rectangle = enclosing_rectangle(result.lines[index].outline)
            if not as_area(rectangle).equals(as_area(result.lines[index].outline)):
                result.change(index, "made a rectangle", outline=rectangle)
        if self.mode == "light-mask":
            assert grey is not None
            _lighten(result, otsu_ink(grey), factors)
        elif self.mode == "unify":
            self._unify(result, size)
        _fit(result, lines, Frame(box_outline(0, 0, *size)))
        return result

    def _unify(self, result: Normalised, size: Size) -> None:
        # Never finer than the file's own pixels, since rounding to those would close the gaps again.
        scale = min(1.0, self.input_size / max(size))
        indices = result.outlined
        unified = unify([result.lines[index].outline * scale for index in indices], self.max_overlap)
        for remark, changed in (("eroded", unified.eroded), ("overlap cut", unified.cut)):
            for number in sorted(changed):
                result.change(indices[number], remark, outline=unified.outlines[number] / scale)
        result.remarks += [(indices[one], "overlap kept", indices[other]) for one, other in unified.kept_together]

    def labels(self, lines: Sequence[Line], size: Size) -> NDArray[np.uint8]:
        """White lines on black, `input_size` pixels along the longer side."""
        scale = self.input_size / max(size)
        width, height = (max(1, round(side * scale)) for side in size)
        return label_image([line.outline * scale for line in lines], width, height) * np.uint8(255)


def _repair(result: Normalised) -> None:
    for index, line in enumerate(result.lines):
        if (outline := repair_outline(line.outline)) is not line.outline:
            result.change(index, "outline repaired", outline=outline)


def _complete(result: Normalised, grey: Pixels | None, factors: Points) -> None:
    scaled = complete_lines([line.mapped(lambda points: points * factors) for line in result.lines], grey)
    for index, (line, whole) in enumerate(zip(list(result.lines), scaled, strict=True)):
        if whole.baseline is None or not has_outline(whole):
            result.remarks.append((index, "has no shape", None))
        elif not has_baseline(line):
            result.change(index, "baseline derived", baseline=whole.baseline / factors)
        elif not has_outline(line):
            result.change(index, "outline derived", outline=whole.outline / factors)


def _lighten(result: Normalised, ink: NDArray[np.bool_], factors: Points) -> None:
    for index in result.outlined:
        line = result.lines[index].mapped(lambda points: points * factors)
        mask = rasterise(line.outline - 0.5, ink.shape[1], ink.shape[0])
        if not mask.within(ink).pixels.any():
            result.remarks.append((index, "has no ink", None))
            continue
        assert line.baseline is not None
        contours = light_mask(mask, ink).outlines()
        edges = [shapely.linestrings(np.vstack([contour, contour[:1]])) for contour in contours]
        # With the baseline, because PAGE wants that inside the outline.
        parts = [*map(as_area, contours), *shapely.buffer([*edges, shapely.linestrings(line.baseline)], 1, quad_segs=1)]
        result.change(
            index, "light mask", outline=outline_of(bridge_parts(shapely.union_all(parts)).simplify(0.5)) / factors
        )


def _fit(result: Normalised, originals: Sequence[Line], frame: Frame) -> None:
    """Changed lines get whole pixels inside the page. One that would vanish by that stays as it was."""
    for index, (line, original) in enumerate(zip(list(result.lines), originals, strict=True)):
        if line is original:
            continue
        outline = line.outline if line.outline is original.outline else frame.fit_outline(line.outline)
        if outline is None:
            result.lines[index] = original
            result.remarks = [remark for remark in result.remarks if remark[0] != index]
            result.remarks.append((index, "outside the page", None))
            continue
        result.lines[index] = replace(line, outline=outline)
        assert line.baseline is not None
        area = as_area(outline)
        if not area.buffer(1).covers(shapely.linestrings(line.baseline)):
            inside = longest_stretch(line.baseline, area)
            least = _MIN_BASELINE_LEFT * length(line.baseline) if has_baseline(original) else 0
            if inside is not None and length(inside) >= least:
                result.change(index, "baseline shortened", baseline=inside)
            else:
                result.remarks.append((index, "baseline leaves outline", None))
