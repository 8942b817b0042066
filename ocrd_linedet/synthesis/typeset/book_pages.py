"""The pages of a printed volume, as Typst source."""

from collections.abc import Callable

import numpy as np

from .markup import quote_text
from .typesetter import Typesetter

_BREAK = "\n\n"


class BookPage(Typesetter):
    _only_tables = False

    def source(self) -> str:
        rng = self._rng
        kinds: dict[Callable[[], str], float] = {
            self._running_text: 10,
            self._title: 4,
            self._contents: 2.5,
            self._index: 1.5,
            self._verse: 2,
            self._drama: 1.5,
            self._catalogue: 1.2,
            self._table: 5.5,
            self._plate: 1.2,
        }
        shares = np.array(list(kinds.values()))
        compose = self._table if self._only_tables else list(kinds)[rng.choice(len(kinds), p=shares / shares.sum())]
        if compose == self._table:
            self._size, self._margin = rng.uniform(16, 22), rng.uniform(25, 70)
        is_bare = compose in (self._title, self._plate) and rng.random() < 0.85
        head = "" if is_bare else self._head()
        body = compose()
        return self._page(head, body, "" if is_bare else self._foot())

    def _guide_letters(self) -> str:
        """In the gutter, where they divide a page for its index."""
        drops = np.arange(self._rng.uniform(2, 6), 30, self._rng.uniform(4, 9))
        letters = (self.markup.text(self._prose.letter(), "marginalia", "size: 0.9em") for _ in drops)
        return "".join(
            f"#place(center, dy: {drop:.1f}em)[{letter}]" for drop, letter in zip(drops, letters, strict=True)
        )

    def _columns(self, count: int, column: Callable[[], str]) -> str:
        """Each is filled to overflowing, and the rest goes to pages that are never printed."""
        gutter = self._rng.uniform(2, 7) if count == 2 and self._chance(0.2) else self._rng.uniform(0.7, 2.0)
        is_ruled = self._chance(0.3)
        rule = f", grid.vline(x: 1, stroke: 1pt + black), inset: (x: {gutter / 2:.2f}em)" * (is_ruled and count == 2)
        columns = ", ".join(f"[{column()}]" for _ in range(count))
        guides = self._guide_letters() if count == 2 and not rule and 1.3 < gutter < 2 else ""
        return (
            f"{guides}#grid(columns: (1fr,) * {count}, column-gutter: {0 if rule else gutter:.2f}em, {columns}{rule})\n"
        )

    def _running_text(self) -> str:
        rng = self._rng
        count = int(self._rng.choice([1, 1, 1, 2, 2]))
        side = rng.choice(["left", "right"]) if count == 1 and self._margin > 100 else ""
        footnotes = int(rng.integers(1, 6 - count)) * self._chance(0.6)
        are_notes_shared = count > 1 and self._chance(0.3)

        def column() -> str:
            blocks = []
            for _ in range(rng.integers(2, 4) if self._chance(0.15) else 12):
                if side and self._chance(0.5):
                    note = self.markup.text(self._prose.words(1, 3), "marginalia", "size: 0.7em")
                    blocks.append(self._beside(note, side, rng.uniform(0.5, 0.9)))
                blocks.append(self._paragraph(9 // count))
                extras = self._heading, self._ornament, lambda: self._picture(rng.uniform(100, 300)), str
                blocks.append(extras[rng.choice(4, p=[0.3, 0.06, 0.04, 0.6])]())
            return f"#columns(1)[{self._footnotes(footnotes * (not are_notes_shared))}{''.join(blocks)}]"

        body = (self._heading() if self._chance(0.2 + 0.2 * count) else "") + self._columns(count, column)
        return self._footnotes(footnotes * are_notes_shared) + body

    def _title(self) -> str:
        rng = self._rng
        prose = self._prose
        blocks = []
        is_two_coloured = self._chance(0.2)
        room = self._measure
        count = rng.integers(1, 4) if self._chance(0.2) else rng.integers(7, 16)
        is_crowded = self._chance(0.55)
        size = 1.0
        for _ in range(count + 6 * is_crowded):
            is_link = is_crowded and size > 1.5 and self._chance(0.6)  # a small word between two lines of display type
            size = rng.choice([rng.uniform(0.6, 1.1), rng.uniform(1, 2), rng.uniform(2, 4.2)], p=[0.35, 0.35, 0.3])
            size = rng.uniform(0.6, 1.1) if is_link else size
            forms = (
                prose.words(1, 5),
                prose.words(1, 1)[:3],
                f"{rng.integers(1500, 1930)}.",
                f"M. DCC. {prose.roman()}.",
            )
            text = self._cased(forms[1 if is_link else rng.choice(4, p=[0.8, 0.1, 0.05, 0.05])])[
                : max(3, int(1.1 * room / size))
            ]
            is_red = is_two_coloured and self._chance(0.5)
            space = self._space(-0.15, 0.35) if is_crowded else self._space(0, 1.8)
            blocks.append(self.markup.text(text, "heading", self._display(size), is_red) + _BREAK + space)
            if self._chance(0.15):
                blocks.append(self._ornament() if self._chance(0.7) else self._picture(rng.uniform(90, 220)))
        return f"#set align(center)\n{self._space(0, 14 if count < 4 else 2)}{''.join(blocks)}"

    def _entries(self, count: int, most_words: int) -> str:
        """Each with a number at the far end, and perhaps one before it."""
        rng = self._rng
        prose = self._prose
        markup = self.markup
        cells = []
        dots = rng.choice(['"."', '"."', '"."', '"-"', '". ."'])
        leaders = f" #box(width: 1fr, repeat(gap: {rng.uniform(0.15, 2):.2f}em, {dots})) " * self._chance(0.5)
        is_numbered = self._chance(0.5)
        spacing = rng.uniform(0.35, 1.2)
        for _ in range(count):
            label = markup.text(rng.choice([prose.roman(), prose.number(2)]) + ".") if is_numbered else ""
            entry, number = quote_text(prose.words(1, most_words)), quote_text(prose.number())
            if leaders:
                cells.append(f"[{label}], grid.cell(colspan: 2)[{markup.region(entry + leaders + number)}]")
            else:
                cells.append(f"[{label}], [{markup.region(entry)}], [{markup.region(number)}]")
        return (
            f"#grid(columns: (auto, 1fr, auto), align: (end, start, end + bottom), row-gutter: {spacing:.2f}em, "
            f"column-gutter: {rng.uniform(1.3, 2.2):.2f}em, {', '.join(cells)})\n"
        )

    def _contents(self) -> str:
        most_words = int(self._rng.choice([3, 6, 14]))
        return "".join(self._heading() + self._entries(int(self._rng.integers(6, 30)), most_words) for _ in range(3))

    def _index(self) -> str:
        rng, prose = self._rng, self._prose
        count = int(rng.integers(2, 6))
        most_words, are_numbers_apart = (3, self._chance(0.4)) if count < 4 else (1, False)
        has_letters = self._chance(0.6)

        def entry() -> str:
            text = f"{prose.words(1, most_words)}, {', '.join(prose.number() for _ in range(rng.geometric(0.6)))}."
            return f"#par(hanging-indent: 1em)[{self.markup.text(text)}]\n"

        def letter() -> str:
            heading = f"#align(center)[{self.markup.text(prose.letter() + '.', 'heading')}]\n" if has_letters else ""
            length = int(rng.integers(8, 30))
            return heading + (
                self._entries(length, 2) if are_numbers_apart else "".join(entry() for _ in range(length))
            )

        title = self._heading() if self._chance(0.5) else ""
        return f"{title}#set text(size: 0.85em)\n" + self._columns(count, lambda: letter() + letter() + letter())

    def _verse(self) -> str:
        rng = self._rng
        prose = self._prose
        markup = self.markup
        rows = []
        step = int(rng.choice([5, 5, 4, 1, 1000]))
        first = rng.choice([1, 41, 301])
        most_words = int(rng.integers(3, 8))
        is_before = self._chance(0.5)
        stanza = int(rng.choice([4, 6, 8, 50]))
        for index in range(44):
            if index % stanza == 0:
                rows.append(f"grid.cell(colspan: 2)[{self._heading() if self._chance(0.6) else '#v(0.5em)'}]")
                markup.text("")
                part = len(markup.parts) - 1
            number = markup.text(str(first + index), "marginalia", "size: 0.8em") if index % step == step - 1 else ""
            line = quote_text(prose.words(max(1, most_words - 3), most_words) + rng.choice(["", ",", ".", "!"]))
            line = "#h(1.2em)" * (stanza == 4 and index % 2) + markup.continued(line, part)
            rows.append(f"[{number}], [{line}]" if is_before else f"[{line}], [{number}]")
        return (
            f"#grid(columns: {'(auto, 1fr)' if is_before else '(1fr, auto)'}, align: start + bottom, "
            f"column-gutter: {rng.uniform(1.2, 3):.2f}em, row-gutter: {rng.uniform(0.35, 0.8):.2f}em, "
            f"{', '.join(rows)})"
        )

    def _drama(self) -> str:
        rng = self._rng
        prose = self._prose
        markup = self.markup
        blocks = []
        names = [self._cased(prose.words(1, 1)) + "." for _ in range(4)]
        style = self._display(rng.uniform(0.75, 1))
        is_beside = self._chance(0.5)
        for _ in range(20):
            name = markup.text(str(rng.choice(names)), "paragraph" if is_beside else "heading", style)
            lines = [
                quote_text(prose.words(1, 6) + rng.choice([",", "!", "?", "."])) for _ in range(rng.geometric(0.45))
            ]
            speech = markup.region("#linebreak()".join(lines))
            if is_beside:
                blocks.append(f"#grid(columns: (8em, 1fr), column-gutter: 1.3em, [{name}], [{speech}])\n")
            else:
                blocks.append(f"#align(center)[{name}]\n#h({rng.choice([0, 0, 0, 8])}em){speech}{_BREAK}")
            if self._chance(0.15):
                aside = markup.text(f"({prose.words(1, 3)}.)", style='size: 0.8em, style: "italic"')
                blocks.append(f"#align({rng.choice(['end', 'center'])})[{aside}]\n")
        return "".join(blocks)

    def _catalogue(self) -> str:
        rng, prose, markup = self._rng, self._prose, self.markup

        def entry() -> str:
            lot = quote_text(f"{prose.number()}. ") + f"#strong[{quote_text(self._cased(prose.words(1, 2)))}] "
            text = markup.region(lot + quote_text(prose.sentences(1, 3)))
            price = markup.text(prose.number(2) + rng.choice([" fr.", " »", ".—", " 50", ""]))
            return f"[#par(justify: true, hanging-indent: 1.5em)[{text}]], [{price}],"

        def column() -> str:
            entries = "".join(entry() for _ in range(18))
            return f"#grid(columns: (1fr, auto), align: (start, end + bottom), gutter: 1.2em, {entries})"

        return "#set text(size: 0.85em)\n" + self._columns(int(rng.integers(1, 3)), column)

    def _table(self) -> str:
        rng = self._rng
        room = self._measure
        if self._chance(0.08):  # sideways, under an upright running header
            table = self._caption("Tab.") + self._figures((self._height - 200) / self._size, int(room / 2.2) - 6)
            return (
                f"#align(center + horizon, rotate(-90deg, reflow: true, block(width: {self._height - 200}pt)[{table}]))"
            )
        if self._chance(0.3):
            return (self._heading() if self._chance(0.6) else self._caption("Tab.")) + self._figures(room, 56)
        return "".join(
            self._paragraph(int(rng.choice([3, 3, 8])))
            + (self._caption("Tab.") if self._chance(0.3) else "")
            + self._figures(room * min(1, rng.uniform(0.6, 1.2)), rows)
            for rows in rng.integers(2, 14, 5).tolist()
        )

    def _plate(self) -> str:
        number = self.markup.text(f"Tab. {self._prose.roman()}.", "header") if self._chance(0.5) else ""
        return f"#align(end)[{number}]\n{self._picture(self._rng.uniform(400, 800))}"


class TablePage(BookPage):
    _only_tables = True
