"""Pages of newspapers and magazines: articles in narrow columns, under headlines and in bands across the page."""

import numpy as np

from .markup import quote_text
from .prose import Prose
from .typesetter import Typesetter

# Type sizes between two columns, beyond which no rule parts them.
_RULED_GUTTER = 1.5


class NewspaperPage(Typesetter):
    def __init__(self, rng: np.random.Generator, prose: Prose, families: list[str]) -> None:
        super().__init__(rng, prose, families)
        self._count = int(rng.choice([2, 2, 3, 3, 4, 4, 5]))
        self._size, self._margin, self._rim = rng.uniform(15, 19), rng.uniform(20, 70), rng.uniform(60, 90)
        self._gutter = rng.uniform(0.9, 2.6)
        self._column = rng.uniform(10, 52 / self._count**0.8)
        self._width = round(
            2 * self._margin + self._size * (self._count * (self._column + self._gutter) - self._gutter)
        )
        self._height = round(self._size * rng.uniform(45, 72))
        self._leading -= 0.1
        self._indent = rng.uniform(0.7, 2.2) * self._chance(0.85)
        self._parting = rng.uniform(0.4, 1) * (not self._indent or self._chance(0.15))
        self._is_ruled = self._gutter < _RULED_GUTTER and self._chance(0.8)
        self._parted_by = rng.choice(["rule", "band", "headline"], p=[0.4, 0.25, 0.35])

    def source(self) -> str:
        rng = self._rng
        head, blocks = ("", [self._masthead()]) if self._chance(0.25) else (self._head() * self._chance(0.8), [])
        rows = (self._height - 2 * self._rim) / self._size / (0.7 + self._leading) - 9 * len(blocks)
        bands = int(rng.choice([1, 1, 2, 2, 3]))
        for number, share in enumerate(rng.dirichlet([4] * bands)):
            blocks.append(self._band(max(4, rows * share - 7), is_first=not number))
        return self._page(head, "".join(blocks), "")

    def _masthead(self) -> str:
        rng, prose, markup = self._rng, self._prose, self.markup
        size = min(rng.uniform(2.5, 5.5), self._measure / 9)
        name = markup.text(prose.words(2, 3)[:13], "header", f"size: {size:.2f}em")
        dates = ", ".join(
            f"[{markup.text(text, 'header')}]" for text in (prose.label(), prose.words(2, 3), prose.number(4))
        )
        rule = markup.graphic("rule", "100%", "1pt")
        row = f"#grid(columns: (1fr, auto, 1fr), align: (start, center, end), {dates})"
        return f"#align(center)[{name}]#v(0.8em){row}{rule}#v(0.5em)"

    def _headline(self, columns: int) -> str:
        rng = self._rng
        size = rng.uniform(1.1, 1.3 + 0.6 * columns)
        letters = 1.3 * columns * self._column / size * rng.choice([rng.uniform(0.2, 1), rng.uniform(0.5, 1.8)])
        text = self._cased(self._prose.words(12, 14)[: max(4, int(letters))].strip())
        side = rng.choice(["center", "center", "start"])
        style = f"size: {size:.2f}em, weight: {rng.choice([400, 700])}"
        if self._parted_by == "band" and columns > 1:
            heading = self.markup.reversed(text, "heading", style)
            inset = rng.uniform(0.5, 1)
            return f"#block(width: 100%, fill: black, inset: {inset:.2f}em, align({side})[{heading}])#v(0.6em)"
        return f"#block(width: 100%, align({side})[{self.markup.text(text, 'heading', style)}]){self._space(0.3, 1)}"

    def _band(self, rows: float, is_first: bool) -> str:
        rng = self._rng
        rule = (
            self.markup.graphic("rule", "100%", "1pt") + "#v(0.4em)"
            if self._parted_by == "rule" and not is_first
            else ""
        )
        before = self._space(0, 1.5) * (not is_first) + rule
        if self._count > 2 and self._chance(0.35):
            first = int(rng.integers(1, self._count))
            counts = first, self._count - first
            widths = ", ".join(f"{count * (self._column + self._gutter) - self._gutter:.2f}em" for count in counts)
            articles = ", ".join(f"[{self._article(count, rows, has_headline=True)}]" for count in counts)
            return f"{before}#grid(columns: ({widths}), column-gutter: {self._gutter:.2f}em, {articles})\n"
        has_headline = self._chance(0.5) or not (is_first or rule)
        if self._count == 2 and rows > 20 and self._chance(0.5):
            return before + (self._headline(2) if has_headline else "") + self._around_quotation(rows)
        return before + self._article(self._count, rows, has_headline)

    def _text(self, rows: float, measure: float = 1.0, is_indented: bool = True) -> str:
        """A paragraph of about so many rows, in this share of the column's width."""
        letters = max(8, round(rows * measure * self._column * 2.1))
        text = self._prose.sentences(2 + letters // 16, 2 + letters // 16)[:letters].strip() + "."
        return f"#h({self._indent * is_indented:.2f}em){quote_text(text)}"

    def _column_text(self, rows: float) -> str:
        rng = self._rng
        blocks: list[str] = []
        usual = rng.choice([2, 4, 6, 12])
        while rows > 0:
            length = min(rows + 0.5, rng.gamma(3, usual / 3) + 0.3)
            size = rng.uniform(0.8, 0.9) if self._chance(0.05) else 1
            text = self.markup.region(self._text(length, is_indented=bool(blocks) or self._chance(0.6)))
            blocks.append(f"#text(size: {size:.2f}em, par(justify: true)[{text}])\n")
            rows -= length + 0.5 + self._parting
            if rows > 5 and self._chance(0.25):
                extras = {self._heading: 6, lambda: self.markup.graphic("rule", "30%", "1pt") + self._heading(): 2}
                blocks.append(self._one_of(extras))
                rows -= 2.5
            elif rows > 14 and self._chance(0.08):
                is_picture = self._chance(0.6)
                figure = self._picture(7 * self._size) if is_picture else self._figures(self._column, 5)
                blocks.append(f"#block(breakable: false, width: 100%)[{figure}]")
                rows -= 10
        return "".join(blocks)

    def _article(self, columns: int, rows: float, has_headline: bool) -> str:
        headline = self._headline(columns) if has_headline else ""
        text = self._column_text(rows * columns)
        step = self._column + self._gutter
        rules = "".join(
            f"place(dx: {number * step - self._gutter / 2:.2f}em, line(angle: 90deg, length: height, stroke: 0.9pt)); "
            for number in range(1, columns * self._is_ruled)
        )
        # Typst does not balance columns, so they get the height that the text needs.
        height = f"measure(block(width: {self._column:.2f}em, body)).height / {columns} + 1.6em.to-absolute()"
        flow = (
            f"block(height: height, width: 100%, {{ {rules}columns({columns}, gutter: {self._gutter:.2f}em, body) }})"
        )
        return f"{headline}#context {{ let body = [{text}]; let height = {height}; {flow} }}\n"

    def _around_quotation(self, rows: float) -> str:
        """Two columns give way to a quotation or a picture between them. It is read after both."""
        rng, markup = self._rng, self.markup
        narrow = rng.uniform(0.5, 0.75)
        shares = rng.dirichlet([5, 6, 5]) * rows
        # Both columns get the same words, and so the same height.
        texts = self._text(shares[0]), self._text(shares[1], narrow, False), self._text(shares[2], 1, False)
        columns = []
        for _ in range(2):
            parts = [markup.region(texts[0])]
            parts += [markup.continued(text, len(markup.parts) - 1) for text in texts[1:]]
            ends = "#linebreak(justify: true)", "#linebreak(justify: true)", ""
            columns.append([f"par(justify: true)[{part}{end}]" for part, end in zip(parts, ends, strict=True)])
        size = rng.uniform(1.2, 1.8)
        letters = int(shares[1] * (1 - narrow) * self._column * rng.uniform(1, 2) / size**2)
        style = f'size: {size:.2f}em, style: "{rng.choice(["italic", "normal"])}"'
        inset = markup.text(self._prose.words(20, 30)[: max(12, letters)], style=style)
        middle = f"pad(x: 0.8em, align(center + horizon)[{inset}])"
        (top_left, left, bottom_left), (top_right, right, bottom_right) = columns
        wide = f"#grid(columns: (1fr, 1fr), column-gutter: {self._gutter:.2f}em, {{}}, {{}})"
        width = f"{narrow * self._column:.2f}em"
        return (
            f"#[#set block(spacing: {self._leading:.2f}em)\n{wide.format(top_left, top_right)}"
            f"#grid(columns: ({width}, 1fr, {width}), column-gutter: 0.8em, {left}, {middle}, {right})"
            f"{wide.format(bottom_left, bottom_right)}]\n"
        )
