"""The parts that all typeset pages share, as Typst source. A point becomes a pixel."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping

import numpy as np

from .figure_tables import FigureTable
from .markup import Markup, quote_text
from .prose import Prose


class Typesetter(ABC):
    def __init__(self, rng: np.random.Generator, prose: Prose, families: list[str]) -> None:
        self._rng, self._prose, self._families = rng, prose, families
        self.direction = prose.script.direction
        self.markup = Markup()
        self._size, self._margin = rng.uniform(19, 27), rng.uniform(50, 130)
        self._width, self._height, self._rim = 860, 1120, 95.0
        # In type sizes: between two lines, and more between two paragraphs.
        self._leading = rng.uniform(0.32, 0.8) + 0.35 * (prose.script.name == "arabic")
        self._parting = rng.choice([0, 0, 0.5])

    @abstractmethod
    def source(self) -> str: ...

    @property
    def _measure(self) -> float:
        """The width of the text, in type sizes."""
        return (self._width - 2 * self._margin) / self._size

    def _one_of(self, shares: Mapping[Callable[[], str], float]) -> str:
        weights = np.array(list(shares.values()), float)
        return list(shares)[self._rng.choice(len(shares), p=weights / weights.sum())]()

    def _page(self, head: str, body: str, foot: str) -> str:
        rng = self._rng
        direction = "rtl" if self._prose.script.right_to_left else "ltr"
        numbers = rng.choice(["lining", "lining", "old-style"])
        return (
            f'#set text(font: "{rng.choice(self._families)}", size: {self._size:.1f}pt, dir: {direction}, '
            f'number-type: "{numbers}", number-width: "tabular", top-edge: 0.7em, overhang: false)\n'
            f"#set par(leading: {self._leading:.2f}em, spacing: {self._leading + self._parting:.2f}em)\n"
            f"#set page(width: {self._width}pt, height: {self._height}pt, "
            f"margin: (x: {self._margin:.0f}pt, y: {self._rim:.0f}pt), "
            f"header-ascent: {rng.uniform(0.5, 1.8):.2f}em, footer-descent: {rng.uniform(0.4, 1.6):.2f}em, "
            f"header: [{head}], footer: [{foot}])\n{body}"
        )

    def _chance(self, probability: float) -> bool:
        return self._rng.random() < probability

    def _space(self, least: float, most: float) -> str:
        return f"#v({self._rng.uniform(least, most):.2f}em)"

    def _display(self, size: float) -> str:
        """A style apart from the text's: perhaps another face, bold, italic or letterspaced."""
        rng = self._rng
        style = f"size: {size:.2f}em, "
        if self._chance(0.4) and self._prose.script.name != "arabic":
            style += f"tracking: {rng.uniform(0.05, 0.6):.2f}em, spacing: {rng.uniform(120, 260):.0f}%, "
        style += f'font: "{rng.choice(self._families)}", ' * self._chance(0.4)
        return style + str(rng.choice(["", "", 'weight: "bold"', 'style: "italic"']))

    def _cased(self, text: str) -> str:
        return text.upper() if self._chance(0.55) else text

    def _head(self) -> str:
        rng = self._rng
        markup = self.markup
        number = self._prose.number()
        number = str(
            rng.choice(
                [number] * 6
                + [
                    f"— {number} —",
                    f"( {number} )",
                    f"(  {number}  )",
                    f"[ {number} ]",
                    f"- {number} -",
                    f"[{number}]",
                    self._prose.roman(),
                ]
            )
        )
        parts = [markup.text(number, "page-number", f"size: {rng.uniform(0.8, rng.choice([1.1, 1.6])):.2f}em")]
        is_full = self._chance(0.3)  # the title then leaves little room to the number
        if not number.isalnum() and self._chance(0.7):
            is_full = False
        elif is_full:
            letters = int(self._measure * rng.uniform(1.3, 1.85))
            title = f"{self._prose.label()} {self._prose.words(9, 12)}"[:letters].strip() + "."
            parts.append(markup.text(title, "header", f"size: {rng.uniform(0.8, 1):.2f}em"))
        elif self._chance(0.6):
            parts.append(markup.text(self._cased(self._prose.words(1, 4)), "header", self._display(0.85)))
        cells = [parts[0], "".join(parts[1:]), ""] if len(parts) > 1 or self._chance(0.3) else ["", parts[0], ""]
        listed = ", ".join(f"[{cell}]" for cell in cells[:: rng.choice([1, -1])])
        rule = "#v(0.1em)" + markup.graphic("rule", "100%", "1pt") if self._chance(0.25) else ""
        columns = "(auto, 1fr, auto), column-gutter: 0.9em" if is_full else "(1fr, auto, 1fr)"
        return f"#grid(columns: {columns}, align: (start, center, end), {listed}){rule}"

    def _foot(self) -> str:
        markup, prose = self.markup, self._prose
        mark = self._rng.choice([f"{prose.letter()} {prose.number(1)}", prose.letter(), prose.number(2), "*", ")( 2"])
        signature = markup.text(str(mark), "signature-mark", "size: 0.9em") if self._chance(0.5) else ""
        catch_word = markup.text(prose.words(1, 1)[:5], "catch-word") if self._chance(0.45) else ""
        before = self._rng.uniform(1, 4)
        return f"#grid(columns: ({before:.1f}fr, auto, 1fr), align: end, [], [{signature}], [{catch_word}])"

    def _heading(self) -> str:
        text = self._prose.label() if self._chance(0.5) else self._cased(self._prose.words(1, 3)) + "."
        heading = self.markup.text(text, "heading", self._display(self._rng.uniform(0.85, 1.5)))
        return f"{self._space(0, 1)}#align(center, par(justify: false)[{heading}]){self._space(0, 0.6)}\n"

    def _ornament(self) -> str:
        if self._chance(0.5):
            return self.markup.graphic("rule", f"{self._rng.choice([15, 30, 100])}%", "1pt")
        return self.markup.graphic(
            "ornament", f"{self._rng.uniform(25, 100):.0f}%", f"{self._rng.uniform(26, 70):.0f}pt"
        )

    def _picture(self, height: float) -> str:
        above = self._caption("Fig.") * self._chance(0.15)
        picture = above + self.markup.graphic("picture", f"{self._rng.uniform(45, 100):.0f}%", f"{height:.0f}pt")
        caption = self._caption("Fig.") * self._chance(0.75)
        return f"{picture}{caption}{self._space(0, 1)}\n"

    def _caption(self, label: str) -> str:
        rng = self._rng
        numbered = f"{label} {self._prose.number(2)}."
        text = rng.choice([numbered, self._prose.words(1, 8), f"{numbered} {self._prose.words(2, 18)}."])
        return f"#align(center)[{self.markup.text(str(text), 'caption', f'size: {rng.uniform(0.72, 0.95):.2f}em')}]\n"

    def _paragraph(self, most_clauses: int = 9) -> str:
        content = quote_text(self._prose.sentences(1, most_clauses))
        if self._chance(0.25) and self._prose.script.name != "arabic":
            content += f" #text(tracking: 0.25em)[{quote_text(self._prose.words(1, 2))}] "
            content += quote_text(self._prose.sentences(1, 2))
        content += f"#super(typographic: false)[{quote_text(self._prose.number(1) + ')')}]" * self._chance(0.2)
        size = self._rng.uniform(0.75, 0.88) if self._chance(0.08) else 1  # a quotation, which is no footnote
        return f"#text(size: {size:.2f}em, par(justify: true)[#h(1.2em){self.markup.region(content)}])\n"

    def _footnotes(self, count: int) -> str:
        if not count:
            return ""
        rule = self.markup.graphic("rule", self._rng.choice(["25%", "100%"]), "1pt") if self._chance(0.5) else ""
        rng = self._rng
        most_clauses = int(self._rng.choice([2, 2, 5, 9]))
        mark = rng.choice(["{})", "({})", "{}.", "*)"])
        indent = rng.choice(["hanging-indent: 1.5em", "", ""])
        notes = (f"{mark.format(number + 1)} {self._prose.sentences(1, most_clauses)}" for number in range(count))
        listed = "".join(
            f"#par(justify: true, {indent})[{'#h(1em)' * (not indent)}{self.markup.text(note, 'footnote')}]"
            for note in notes
        )
        size, clearance = rng.uniform(0.72, 0.9), rng.uniform(0.7, 1.8)
        return f"#place(bottom, float: true, clearance: {clearance:.2f}em, text(size: {size:.2f}em)[{rule}{listed}])"

    def _beside(self, note: str, side: str, gap: float) -> str:
        """In the margin, level with the line that follows."""
        width = self._margin - gap * self._size - 8
        shift = (width + gap * self._size) * (1 if side == "right" else -1)
        inner = "left" if side == "right" else "right"
        return f"#place({side}, dx: {shift:.0f}pt, box(width: {width:.0f}pt, align({inner})[{note}]))"

    def _figures(self, width: float, rows: int) -> str:
        return FigureTable(self._rng, self.markup, self._prose, width).source(rows)
