"""Typst source whose colours say what each part is.

Only the red channel is printed. Green and blue hold a part's number, so that each character and each reserved area of
the finished page can be traced to its part.
"""

from dataclasses import dataclass, field

from ...layout import Cell, NonTextKind, Role


@dataclass(frozen=True)
class Part:
    role: Role | None = None
    cell: Cell | None = None
    graphic: NonTextKind | None = None
    is_red: bool = False


def quote_text(text: str) -> str:
    """As content. No sign in it is markup."""
    return '#"' + text.replace("\\", "\\\\").replace('"', '\\"') + '";'


@dataclass
class Markup:
    # In reading order. The first stands for what is black and has no number: the rules of tables.
    parts: list[Part] = field(default_factory=lambda: [Part()])
    table_count: int = 0

    def _colour(self, red: int, number: int = -1) -> str:
        return "rgb({}, {}, {})".format(red, *divmod(number % len(self.parts), 256))

    def region(self, content: str, role: Role = "paragraph", style: str = "", is_red: bool = False) -> str:
        """`style` holds further arguments of Typst's `text`."""
        self.parts.append(Part(role, is_red=is_red))
        return f"#text(fill: {self._colour(0)}, {style})[{content}];"

    def continued(self, content: str, number: int) -> str:
        """More of the region whose part has this number."""
        return f"#text(fill: {self._colour(0, number)})[{content}];"

    def text(self, text: str, role: Role = "paragraph", style: str = "", is_red: bool = False) -> str:
        return self.region(quote_text(text), role, style, is_red)

    def reversed(self, text: str, role: Role, style: str) -> str:
        """In the paper's colour, for a dark ground."""
        self.parts.append(Part(role))
        return f"#text(fill: {self._colour(255)}, {style})[{quote_text(text)}];"

    def cell(self, text: str, cell: Cell, style: str = "", ground: int = 255) -> str:
        """An argument of Typst's `table`. `ground` is its grey level."""
        self.parts.append(Part(cell=cell))
        place = f"x: {cell.column}, y: {cell.row}, colspan: {cell.column_span}, rowspan: {cell.row_span}"
        ink = self._colour(255 * (ground < 128))
        return f"table.cell({place}, fill: {self._colour(ground)}, {style})[#text(fill: {ink})[{text}]],"

    def graphic(self, kind: NonTextKind, width: str, height: str) -> str:
        """Reserves a centred area, which is painted later."""
        self.parts.append(Part(graphic=kind))
        return f"#align(center, rect(width: {width}, height: {height}, stroke: none, fill: {self._colour(255)}))\n"
