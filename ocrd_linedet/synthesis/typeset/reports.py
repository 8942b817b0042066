"""Pages of reports and offices: tables among prose, lists that are no tables, and forms that were filled in."""

import numpy as np

from .markup import quote_text
from .prose import Prose
from .typesetter import Typesetter
from .word_tables import WordTable


class ReportPage(Typesetter):
    def __init__(self, rng: np.random.Generator, prose: Prose, families: list[str]) -> None:
        super().__init__(rng, prose, families)
        self._size, self._margin = rng.uniform(15, 20), rng.uniform(30, 100)
        self._width, self._height = (
            round(2 * self._margin + self._size * rng.uniform(30, 52)),
            int(rng.integers(950, 1250)),
        )
        self._parting = rng.uniform(0.5, 1.2)
        self._is_justified = str(self._chance(0.6)).lower()

    def source(self) -> str:
        head = self._head() * self._chance(0.5)
        if self._chance(0.12):
            return self._page(head, self._title() + self._form(), "")
        shares = {self._table: 5, self._block: 5, self._list: 1.5, lambda: self._title() + self._block(): 1.5}
        blocks = [self._one_of(shares) for _ in range(self._rng.choice([0, 1, 2]))] + [self._table()]
        blocks += [self._one_of(shares) for _ in range(self._rng.choice([0, 2, 5, 5]))]
        number = self.markup.text(self._prose.number(), "page-number") * (not head)
        return self._page(head, "".join(blocks), f"#align({self._rng.choice(['center', 'end'])})[{number}]")

    def _block(self) -> str:
        return f"#par(justify: {self._is_justified})[{self.markup.text(self._prose.sentences(2, 14))}]\n"

    def _title(self) -> str:
        text = f"{self._prose.number(1)}.{self._prose.number(1)}  " * self._chance(0.5) + self._prose.words(1, 5)
        heading = self.markup.text(text, "heading", f"size: {self._rng.uniform(1, 1.6):.2f}em, weight: 700")
        return (
            f"#block(sticky: true, width: 100%, align({self._rng.choice(['start', 'start', 'center'])})[{heading}])\n"
        )

    def _list(self) -> str:
        rng = self._rng
        sign, most = rng.choice(["•", "–", "{}.", "({})"]), int(rng.choice([1, 1, 5]))
        items = []
        for number in range(1, rng.integers(3, 9)):
            mark = self.markup.text(sign.format(number))
            items.append(f"[{mark}], [{self.markup.continued(quote_text(self._prose.sentences(1, most)), -1)}]")
        gutters = f"column-gutter: {rng.uniform(0.5, 2):.2f}em, row-gutter: {self._leading + rng.uniform(0, 0.6):.2f}em"
        return f"#pad(left: {rng.uniform(0, 2):.1f}em, grid(columns: (auto, 1fr), {gutters}, {', '.join(items)}))\n"

    def _table(self) -> str:
        rng, prose = self._rng, self._prose
        caption = note = ""
        if self._chance(0.75):
            label = self.markup.text(f"{prose.words(1, 1)[:5]} {prose.number(2)}.", "caption", "weight: 700")
            title = self.markup.continued(quote_text(prose.words(2, int(rng.choice([6, 14, 26])))), -1)
            title = f"#strong[{title}]" if self._chance(0.5) else title
            row = f"{label}#h({rng.choice([0.4, 0.4, 2.5])}em){title}"
            caption = f"#block(sticky: true, width: 100%, align({rng.choice(['start', 'center'])})[{row}])"
            caption += self._space(-0.6, 0.2)
        size = rng.uniform(0.85, 1)
        width = self._measure / size * min(1, rng.uniform(0.55, 1.5))
        rows = int(rng.integers(1, rng.choice([4, 8, 14, 40])))
        table = WordTable(rng, self.markup, prose, width).source(rows)
        if self._chance(0.4):
            note = self._space(-0.6, 0) + self.markup.text(prose.sentences(1, 5), style="size: 0.8em") + "\n\n"
        return f"{caption}#[#set text(size: {size:.2f}em)\n#set par(leading: 0.45em)\n{table}]{note}{self._space(0, 1)}"

    def _form(self) -> str:
        """Each entry stands a little above the dots that follow its label."""
        rng, prose, markup = self._rng, self._prose, self.markup
        hand = f'font: "{rng.choice(self._families)}", style: "italic", size: {rng.uniform(1, 1.6):.2f}em'
        blank = rng.choice(['repeat(gap: 0.15em, ".")', "line(length: 100%, stroke: 0.8pt)", "none"])
        tab = rng.choice([0, rng.uniform(9, 13)])

        def field() -> str:
            label = markup.text(prose.words(1, 3)[:16] + rng.choice([":", ""]))
            entry = markup.text(prose.words(1, 3)[:20], style=hand) * self._chance(0.88)
            written = (
                f"#place(bottom + start, dx: {rng.uniform(0.3, 4):.1f}em, dy: {rng.uniform(-0.6, 0):.2f}em)[{entry}]"
            )
            width = f"{tab:.1f}em" if tab else "auto"
            line = f"block(width: 100%)[#{blank}{written}]"
            return f"grid(columns: ({width}, 1fr), gutter: 0.6em, align: bottom, [{label}], {line})"

        rows = []
        for _ in range(rng.integers(5, 22)):
            count = 1 + (not tab and self._measure > 44 and self._chance(0.4))
            rows.append(f"#grid(columns: (1fr,) * {count}, gutter: 1em, {', '.join(field() for _ in range(count))})")
            rows.append(self._one_of({str: 12, self._title: 1, self._block: 0.6}))
        return f"#v(1em)#set block(spacing: {rng.uniform(1.3, 3):.2f}em)\n" + "\n".join(rows)
