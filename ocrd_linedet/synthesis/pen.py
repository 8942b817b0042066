"""Writes lines of made-up words on a sheet, and knows exactly where each one lies."""

import math
from dataclasses import dataclass, field
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ..geometry.polylines import box_outline, rotation, simplify
from ..layout import Line, NonTextRegion, Region, Table, TextDirection
from .scrawl import Scrawl
from .scripts import Script

# Shaping is slow, so a pen reuses its words once it has this many.
_VOCABULARY = 70


@dataclass(eq=False)
class Sheet:
    """Coverage by black ink and by red ink, from 0 to 1."""

    ink: NDArray[np.float32]  # (2, H, W)
    regions: list[Region] = field(default_factory=list)  # a new line goes into the last
    non_text_regions: list[NonTextRegion] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    text_direction: TextDirection = "horizontal-lr"

    def stamp(self, strip: NDArray[np.float32], matrix: NDArray[np.float64], red: bool) -> None:
        """Adds the strip, placed by a (2, 3) affine matrix."""
        corners = np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) * strip.shape[::-1] @ matrix[:, :2].T + matrix[:, 2]
        (left, top), (right, bottom) = np.clip(
            [corners.min(axis=0), corners.max(axis=0)], 0, self.ink.shape[:0:-1]
        ).astype(int)
        if left < right and top < bottom:
            moved = cv2.warpAffine(strip, matrix - [[0, 0, left], [0, 0, top]], (int(right - left), int(bottom - top)))
            window = self.ink[int(red), top:bottom, left:right]
            np.maximum(window, moved, out=window)


@dataclass(frozen=True)
class Style:
    script: Script
    font: Path
    mark_rate: float
    unsteadiness: float  # 0 is print, 1 a careless hand
    word_gap: float  # in line heights
    sideways: bool  # glyphs lie on their side, as those of a vertical page do once it is turned for the network
    stretch_rate: float = 0.0  # of words with a drawn-out joint
    rubric_rate: float = 0.0  # of words in red, of those with a stroke over them, and of stops between them
    slant: float = 0.0
    nib: tuple[int, int] = (0, 0)  # pixels to the right and up over which a broad pen smears a stroke
    # Glyphs hang upside down on an upright line, as in a script that the network has never seen.
    estranged: bool = False
    sign_gap: float = 0.0  # between glyphs that lie on their side, in their size
    ruby_rate: float = 0.0  # of such glyphs with a reading in small signs beside them
    scrawl: Scrawl | None = None  # it writes the words in place of the font


class Pen:
    """One style at one size. `height` is that of a typical word's ink, in pixels; `tracking` is in heights."""

    def __init__(self, rng: np.random.Generator, style: Style, height: float, tracking: float = 0.0) -> None:
        self._rng, self._style, self.height = rng, style, height
        self._tracking = round(tracking * height) * style.script.has_capitals  # other scripts are not letterspaced
        self._baseline_row = round(2 * height)
        self._words: list[NDArray[np.float32]] = []
        measure = ImageFont.truetype(style.font, 40)
        boxes = [measure.getbbox(style.script.word(rng, 0) + style.script.word(rng, 0)) for _ in range(6)]
        self._font = ImageFont.truetype(
            style.font, 40 * height / max(10, np.median([box[3] - box[1] for box in boxes]))
        )
        digits = "١٢٣٤٥٦٧٨٩" if style.script.name == "arabic" else "1234567890"
        # A font without digits draws the same box for each; its script then counts in letters.
        has_digits = not np.array_equal(self._render(digits[0]), self._render(digits[1]))
        self._figures = digits if has_digits else style.script.letters
        left, top, right, self._figure_depth = self._font.getbbox(self._figures, anchor="ls")
        self.figure_width = (right - left) / len(self._figures) + self._tracking
        self.figure_height = self._figure_depth - top

    def _render(self, text: str) -> NDArray[np.float32]:
        if self._tracking and len(text) > 1:
            spaced = np.hstack([np.pad(self._render(letter), ((0, 0), (0, self._tracking))) for letter in text])
            return spaced[:, : -self._tracking]
        left, _, right, _ = self._font.getbbox(text, anchor="ls")
        image = Image.new("L", (int(right - left) + 2, round(3.2 * self.height)))
        ImageDraw.Draw(image).text((1 - left, self._baseline_row), text, 255, self._font, anchor="ls")
        ink = np.divide(np.asarray(image), 255, dtype=np.float32)
        if self._style.estranged:
            small_letters = round(0.5 * self.height)
            ink = np.roll(ink[::-1, ::-1], 2 * self._baseline_row - small_letters - len(ink), axis=0)
        return np.maximum(ink, np.roll(ink, (-self._style.nib[1], self._style.nib[0]), (0, 1)))

    def _glyph_on_its_side(self, letter: str) -> NDArray[np.float32]:
        side = round(self._font.size)
        square = Image.new("L", (side, side))
        ImageDraw.Draw(square).text((side / 2, side / 2), letter, 255, self._font, anchor="mm")
        cell = np.zeros((round(3.2 * self.height), side + 2 + round(self._style.sign_gap * side)), np.float32)
        turned = np.rot90(np.asarray(square, np.float32) / 255)[-self._baseline_row :]
        cell[self._baseline_row - len(turned) : self._baseline_row, 1 : side + 1] = turned
        if self._rng.random() < self._style.ruby_rate and self._baseline_row > 1.5 * side:
            ruby = cv2.resize(
                np.hstack([turned[::-1], turned[:, ::-1]]), (side, side // 3), interpolation=cv2.INTER_AREA
            )
            cell[self._baseline_row - side - len(ruby) : self._baseline_row - side, 1 : side + 1] = ruby
        return cell

    def _word(self, figures: bool) -> NDArray[np.float32]:
        rng, style = self._rng, self._style
        if figures:
            return self._render("".join(rng.choice(list(self._figures), rng.integers(1, 5))))
        if style.scrawl:
            text = style.script.word(rng, 0)
            return style.scrawl.write(rng, text, self.height, self._baseline_row, round(3.2 * self.height))
        if len(self._words) >= _VOCABULARY:
            return self._words[rng.integers(_VOCABULARY)]
        text = style.script.word(rng, style.mark_rate, style.stretch_rate)
        self._words.append(
            np.hstack([self._glyph_on_its_side(c) for c in text]) if style.sideways else self._render(text)
        )
        return self._words[-1]

    def _unsteady(self, word: NDArray[np.float32]) -> NDArray[np.float32]:
        if not self._style.unsteadiness:
            return word
        stretch, grow, tilt, lift = (
            self._rng.normal(0, [0.14, 0.08, 0.05, 0.05 * self.height]) * self._style.unsteadiness
        )
        if self._style.script.right_to_left:  # such hands let each word sink towards its end
            tilt -= 0.05 * self._style.unsteadiness
        slant = self._style.slant
        room = abs(self._style.slant) * self.height / 2
        matrix = np.array(
            [
                [1 + stretch, slant, room - slant * self._baseline_row],
                [tilt, 1 + grow, lift - grow * self._baseline_row - tilt * word.shape[1] / 2],
            ]
        )
        size = math.ceil(word.shape[1] * (1 + stretch) + 2 * room), len(word)
        return np.asarray(cv2.warpAffine(word, matrix, size), np.float32)

    def _stop(self) -> NDArray[np.float32]:
        """A ring, a disc or three dots, as they part verses."""
        side = round(self.height)
        cell = np.zeros((round(3.2 * self.height), side), np.float32)
        middle = np.array([side / 2, self._baseline_row - side / 4])
        radius = side * self._rng.uniform(0.15, 0.35)
        dots = np.array([[0, -1], [-1, 1], [1, 1]]) * 0.6 * radius
        for offset, size in [(dot, radius / 3) for dot in dots] if self._rng.random() < 0.5 else [(0, radius)]:
            thickness = int(self._rng.choice([cv2.FILLED, 2]))
            cv2.circle(cell, np.rint(middle + offset).astype(int).tolist(), round(size), (1,), thickness)
        return cell

    def _ditto(self, room: int) -> NDArray[np.float32]:
        """A dash, two short strokes, or such strokes on both sides of a dash or a gap."""
        rng = self._rng
        kind = self._rng.choice(["dash", "strokes", "both", "pair"], p=[0.45, 0.3, 0.15, 0.1])
        longest = max(1.6, min(5.0, room / self.height))
        width = round(
            self.height * (0.5 if kind == "strokes" else rng.uniform(0.6 if kind == "dash" else 1.6, longest))
        )
        cell = np.zeros((round(3.2 * self.height), width), np.float32)
        foot = self._baseline_row - 2
        rise = round(self.height * rng.uniform(0.08, 0.35))
        inset = 0 if kind == "dash" else round(0.6 * self.height)
        gap, slant = int(rng.integers(2, 6)), int(rng.integers(0, 3))
        columns = {"dash": (), "strokes": (2, 2 + gap)}.get(kind, (1, 1 + gap, width - 4 - gap, width - 4))
        strokes = [((x, foot), (x + slant, foot - rise)) for x in columns]
        if kind in ("dash", "both"):
            strokes.append(((inset, foot - 1), (width - inset, foot - 1 - int(rng.integers(0, rise + 1)))))
        darkness = rng.uniform(0.45, 1)
        thickness = int(rng.integers(1, 3))
        for start, stop in strokes:
            cv2.line(cell, start, stop, (darkness,), thickness)
        return cv2.GaussianBlur(cell, (0, 0), 0.4).astype(np.float32)

    def _strip(self, width: float, figures: bool, ditto: bool) -> NDArray[np.float32] | None:
        """(2, H, W): words side by side, as many as fit, in black and in red."""
        strip = np.zeros((2, round(3.2 * self.height), max(1, int(width))), np.float32)
        x = end = misses = 0
        while misses < 4 and not ((figures or ditto) and end):
            is_stop, is_red, is_marked = self._rng.random(3) * (2, 1, 1) < self._style.rubric_rate * (end > 0)
            word = (
                self._ditto(strip.shape[2])
                if ditto
                else self._stop()
                if is_stop
                else self._unsteady(self._word(figures))
            )
            if x + word.shape[1] > strip.shape[2]:
                misses += 1
                continue
            end = x + word.shape[1]
            window = strip[int(is_red or is_stop), :, x:end]
            np.maximum(window, word, out=window)
            if is_marked:
                rows = np.rint(self._baseline_row - self._rng.uniform(0.6, 0.8, 2) * self.height).astype(int).tolist()
                cv2.line(strip[1], (x, rows[0]), (end, rows[1]), (1,), int(self._rng.integers(1, 3)))
            gap = self._style.word_gap + self._rng.normal(0, 0.05 + 0.1 * self._style.unsteadiness)
            x = max(x + 1, end + round(gap * self.height) + 2 * self._tracking)
        return strip[..., :end] if end and strip.max() > 0.3 else None

    def _entry(self, width: float) -> NDArray[np.float32] | None:
        """Like a strip: words, then a row of dots up to a figure at the far end."""
        words = self._strip(width * self._rng.uniform(0.25, 0.65), False, False)
        figure = self._word(True)
        if words is None or (gap := int(width) - words.shape[2] - figure.shape[1]) <= 0:
            return words
        dots = np.zeros((len(figure), gap), np.float32)
        step = round(self.height * self._rng.uniform(0.35, 1.1))
        for x in range(step // 2, gap - 3, step):
            cv2.circle(dots, (x, self._baseline_row - 2), max(1, round(self.height / 16)), (1,), cv2.FILLED)
        rest = np.hstack([dots, figure])
        return np.concatenate([words, [rest, np.zeros_like(rest)]], axis=2)

    def write_number(self, sheet: Sheet, origin: tuple[float, float], digits: int, pitch: float) -> None:
        """`origin` is its lower left corner. Its outline is no taller than `pitch`, however close the rows are."""
        strip = self._render("".join(self._rng.choice(list(self._figures), digits)))
        x, bottom = origin
        y = bottom - self._figure_depth
        rim = min(pitch - self.figure_height, 0.4 * self.height) / 2
        sheet.stamp(strip, np.array([[1, 0, x], [0, 1, y - self._baseline_row]]), red=False)
        outline = box_outline(x, bottom - self.figure_height - rim, x + strip.shape[1], bottom + rim)
        sheet.regions[-1].lines.append(Line(outline, np.array([[x, y], [x + strip.shape[1], y]])))

    def write(
        self,
        sheet: Sheet,
        origin: tuple[float, float],
        width: float,
        *,
        fill: float = 1.0,
        align: float | None = None,
        angle: float = 0.0,
        figures: bool = False,
        red: bool = False,
        ditto: bool = False,
        leaders: bool = False,
        max_stretch: float = 1.15,
    ) -> None:
        """A line in a slot whose baseline starts at `origin`; `align` runs from 0 (left) to 1 (right)."""
        strip = self._entry(width) if leaders else self._strip(width * fill, figures, ditto)
        if strip is None:
            return
        stretch = min(max_stretch, width / strip.shape[2]) if fill == 1 and not figures else 1.0
        indent = (width - stretch * strip.shape[2]) * (self._style.script.right_to_left if align is None else align)
        angle += self._rng.normal(0, 2.5 * self._style.unsteadiness) / max(width, 200)
        turn = rotation(angle)
        matrix = np.column_stack([turn * (stretch, 1), origin + turn @ (indent, -self._baseline_row)])
        line = label_strip(strip.max(axis=0), self._baseline_row, self.height).mapped(
            lambda points: points @ matrix[:, :2].T + matrix[:, 2]
        )
        if line.outline.min() >= 0 and (line.outline.max(axis=0) <= sheet.ink.shape[:0:-1]).all():
            sheet.stamp(strip[0], matrix, red)
            sheet.stamp(strip[1], matrix, True)
            sheet.regions[-1].lines.append(line)


def label_strip(strip: NDArray[np.float32], baseline_row: int, height: float) -> Line:
    """A loose envelope of the ink, as outlines in real ground truth are."""
    inked = strip > 0.25
    rows = baseline_row - np.arange(len(strip))[:, None]
    x = np.arange(strip.shape[1], dtype=float)
    edges = []
    for sign, least in ((1, 0.5), (-1, 0.15)):
        extent = np.maximum((inked * rows * sign).max(axis=0), least * height)
        envelope = uniform_filter1d(maximum_filter1d(extent, int(1.2 * height)), int(0.6 * height))
        edges.append(simplify(np.column_stack([x, baseline_row - sign * (envelope + 0.09 * height)]), 1))
    baseline = np.array([[0, baseline_row], [x[-1], baseline_row]])
    return Line(np.vstack([edges[0], edges[1][::-1]]), baseline)
