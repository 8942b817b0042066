"""Pages of running prose in one house style, with chapters' openings, quotations, notes, pictures and formulas."""

import numpy as np

from .formulas import make_up_formula
from .markup import quote_text
from .prose import Prose
from .typesetter import Typesetter


class ChapterPage(Typesetter):
    def __init__(self, rng: np.random.Generator, prose: Prose, families: list[str]) -> None:
        super().__init__(rng, prose, families)
        self._size = rng.uniform(18, 24)
        self._note_side = str(rng.choice(["", "left", "right"], p=[0.76, 0.12, 0.12]))
        self._margin = rng.uniform(95, 150) if self._note_side else rng.uniform(15, 110)
        self._width = round(2 * self._margin + self._size * rng.uniform(15, 32))
        self._height, self._rim = round(self._size * rng.uniform(34, 54)), rng.uniform(62, 130)
        self._leading -= 0.1
        self._indent = rng.uniform(0.7, 2.4) * self._chance(0.9)
        self._parting = rng.uniform(0.3, 1.3) * (not self._indent or self._chance(0.2))
        self._subheading_style = self._display(rng.uniform(0.7, 1.2)) if self._chance(0.7) else 'style: "italic"'

    def source(self) -> str:
        rng = self._rng
        is_opening = self._chance(0.3)
        head = self._head() if self._chance(0.35 if is_opening else 0.95) else ""
        has_speech, has_headings, has_formulas, has_insets = rng.random(4) < (0.3, 0.4, 0.17, 0.07)
        shares = {
            self._prose_paragraph: 10,
            self._speech: 12 * has_speech,
            self._section: 4 * has_headings,
            self._quotation: 1.2,
            self._quoted_verse: 0.5,
            self._formula: 14 * has_formulas,
            self._inset_note: 5 * has_insets,
            self._flowed_picture: 0.3,
            lambda: self._picture(rng.uniform(90, 420)): 0.7,
        }
        blocks = [self._opening() if is_opening else self._prose_paragraph(is_indented=False) * self._chance(0.8)]
        blocks += [self._one_of(shares) for _ in range(rng.integers(1, 4) if self._chance(0.12) else 22)]
        body = "#set text(costs: (widow: 0%, orphan: 0%))\n" + "".join(blocks)
        body = f"#columns(2, gutter: 1.2em)[{body}]" if self._measure > 29 and not self._note_side else body
        notes = self._notes() if self._chance(0.45) else ""
        return self._page(head, notes + body, self._drop_folio() if not head else self._foot() * self._chance(0.3))

    def _drop_folio(self) -> str:
        number = self.markup.text(self._rng.choice(["{}", "{}", "[{}]"]).format(self._prose.number()), "page-number")
        return f"#align({self._rng.choice(['center', 'center', 'end'])})[{number}]" * self._chance(0.7)

    def _running(self, least: int, most: int, is_indented: bool = True) -> str:
        text = self.markup.text(self._prose.sentences(least, most))
        return f"#par(justify: true)[#h({self._indent * is_indented:.2f}em){text}]\n"

    def _prose_paragraph(self, is_indented: bool = True) -> str:
        note = ""
        if self._note_side and self._chance(0.6):
            style = f"size: {self._rng.uniform(0.6, 0.85):.2f}em, hyphenate: true"
            text = f"#v({self._rng.choice([0, 0, 1.3, 4])}em)" + self.markup.text(
                self._prose.words(1, 6), "marginalia", style
            )
            note = self._beside(text, self._note_side, self._rng.uniform(0.25, 0.9))
        return note + self._running(2, 16, is_indented)

    def _speech(self) -> str:
        return "".join(self._running(1, 2) for _ in range(self._rng.integers(1, 5)))

    def _opening(self) -> str:
        rng, prose = self._rng, self._prose
        titles = [self._cased(prose.words(2, 5))] * self._chance(0.2)
        titles += [
            self._cased(f"{prose.words(1, 1)} {prose.roman()}.") if self._chance(0.7) else prose.roman()
        ] * self._chance(0.75)
        titles += [self._cased(prose.words(1, int(rng.choice([2, 4, 12]))))] * (self._chance(0.75) or not titles)
        if self._chance(0.25):  # it fills the measure, as a running title may
            titles = [prose.words(9, 9).upper()[: int(self._measure * rng.uniform(0.7, 1.2))].strip()]
        blocks = [self._space(rng.choice([0, 2]), rng.choice([4, 8, 14])), self._ornament() * self._chance(0.15)]
        for title in titles:
            heading = self.markup.text(title, "heading", self._display(rng.uniform(0.7, 1.6)))
            blocks += [f"#align(center, par(justify: false)[{heading}])", self._space(0.1, 1.4)]
            blocks.append(self.markup.graphic("rule", "15%", "1pt") * self._chance(0.15))
        return "".join(blocks) + self._prose_paragraph(self._chance(0.5))

    def _section(self) -> str:
        rng, prose = self._rng, self._prose
        title = prose.label() if self._chance(0.2) else prose.words(1, int(rng.choice([2, 5, 11]))) + "."
        title = title if "italic" in self._subheading_style else self._cased(title)
        heading = self.markup.text(title, "heading", self._subheading_style)
        is_flush = "bold" in self._subheading_style or "italic" in self._subheading_style
        side = "start" if is_flush and self._chance(0.5) else "center"
        block = f"#block(sticky: true, width: 100%, align({side}, par(justify: false)[{heading}]))"
        return (
            self._space(0, 1)
            + block
            + self._space(0, self._rng.choice([0.05, 0.6]))
            + self._prose_paragraph(self._chance(0.75))
        )

    def _quotation(self) -> str:
        """In smaller type or a narrower measure, which makes it no footnote."""
        rng = self._rng
        size, inset = (rng.uniform(0.75, 0.92), rng.choice([0, 0, 1.5])) if self._chance(0.85) else (1, 2)
        space = self._space(0.1, 0.9)
        quoted = "".join(self._running(2, 12) for _ in range(rng.geometric(0.7)))
        return f"{space}#pad(x: {inset}em, text(size: {size:.2f}em)[{quoted}]){space}" + self._running(
            2, 9, self._chance(0.5)
        )

    def _quoted_verse(self) -> str:
        rows = [quote_text(self._prose.words(3, 5) + ",") for _ in range(self._rng.integers(1, 7))]
        verse = self.markup.region("#linebreak()".join(rows), style=f"size: {self._rng.uniform(0.78, 1):.2f}em")
        space = self._space(0.2, 0.8)
        return f"{space}#align(center, block(align(start)[{verse}])){space}" + self._running(2, 9, self._chance(0.5))

    def _formula(self) -> str:
        rng = self._rng
        number = quote_text(f"({self._prose.number(2)})") * self._chance(0.6)
        equation = f"#math.equation(block: true, ${make_up_formula(rng)}$)"
        row = f"#grid(columns: (2em, 1fr, 2em), align: horizon, [], [{equation}], align(end)[{number}])"
        space = self._space(0.1, 0.9)
        formula = f"#[#set text(dir: ltr)\n#block(width: 100%)[{self.markup.region(row, 'formula')}]]"
        return space + formula + space + self._running(1, 5, self._chance(0.25))

    def _flow_around(self, inset: str, share: float, clauses: int) -> str:
        """A paragraph starts beside the inset, and goes on under it in the full measure."""
        first = self.markup.text(self._prose.sentences(clauses, clauses + 1))
        rest = self.markup.continued(quote_text(self._prose.sentences(2, 9)), len(self.markup.parts) - 1)
        cells = [
            f"align(horizon)[{inset}]",
            f"par(justify: true)[#h({self._indent:.2f}em){first}#linebreak(justify: true)]",
        ]
        widths = [f"{100 * share:.0f}%", "1fr"]
        way = self._rng.choice([1, -1])
        beside = f"#block(breakable: false, below: {self._leading:.2f}em, grid(columns: ({', '.join(widths[::way])}), "
        return f"{beside}column-gutter: 1.1em, {', '.join(cells[::way])}))\n#par(justify: true)[{rest}]\n"

    def _inset_note(self) -> str:
        style = f"size: {self._rng.uniform(0.62, 0.85):.2f}em, weight: {self._rng.choice([400, 700])}"
        return self._flow_around(self.markup.text(self._prose.words(1, 3), "marginalia", style), 0.17, 3)

    def _flowed_picture(self) -> str:
        picture = self.markup.graphic("picture", "100%", f"{self._rng.uniform(90, 200):.0f}pt") + self._caption("Fig.")
        return self._flow_around(picture, self._rng.uniform(0.3, 0.5), 6)

    def _notes(self) -> str:
        rng, prose = self._rng, self._prose
        is_raised, is_short, is_continued = rng.random(3) < (0.65, 0.45, 0.22)
        most = int(rng.choice([5, 12, 45]))
        mark = rng.choice(["{}", "{}", "*", "({})"])
        side = "center" if is_short and self._chance(0.5) else "start"
        notes = (
            [f"#par(justify: true)[{self.markup.text(prose.sentences(2, most), 'footnote')}]"] if is_continued else []
        )
        for number in range(1, 1 + min(5, rng.geometric(0.55))):
            sign = quote_text(mark.format(number))
            text = quote_text(
                " " + (prose.words(1, 5) + f", {prose.number()}." if is_short else prose.sentences(1, most))
            )
            note = self.markup.region((f"#super(typographic: false)[{sign}]" if is_raised else sign) + text, "footnote")
            notes.append(f"#align({side}, par(justify: true)[#h({self._indent:.2f}em){note}])")
        if is_short and not is_continued and self._measure > 26 and self._chance(0.4):
            notes = [f"#grid(columns: (1fr, 1fr), gutter: 0.5em, {', '.join(f'[{note}]' for note in notes)})"]
        rule = self.markup.graphic("rule", rng.choice(["20%", "100%"]), "1pt") * self._chance(0.25)
        size, leading = rng.uniform(0.68, 0.9), rng.uniform(0.25, max(0.3, self._leading))
        style = f"#set text(size: {size:.2f}em)\n#set par(leading: {leading:.2f}em, spacing: {leading + 0.05:.2f}em)\n"
        block = f"block(width: 100%)[{style}{rule}{''.join(notes)}]"
        return f"#place(bottom, float: true, clearance: {self._leading + rng.uniform(0.1, 1.3):.2f}em, {block})"
