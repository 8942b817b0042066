"""The invisible text of a PDF: a font in which every character is the same empty box, and the words set in it."""

import io
import unicodedata
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pikepdf
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from pikepdf import Name

from ..formats.words import Word, is_read_leftwards, words_of
from ..geometry.polylines import bounds_of, heading, line_height, rotation
from ..layout import Line, Page

# In thousandths of the type size.
_WIDTH, _ASCENT, _DESCENT = 500, 800, -200
_FONT_NAME = "Invisible"


def _build_font_file() -> bytes:
    pen = TTGlyphPen(None)
    pen.moveTo((0, _DESCENT))
    for corner in ((0, _ASCENT), (_WIDTH, _ASCENT), (_WIDTH, _DESCENT)):
        pen.lineTo(corner)
    pen.closePath()
    glyphs = dict.fromkeys((".notdef", "box"), pen.glyph())
    builder = FontBuilder(1000)
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap({32: "box"})
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics(dict.fromkeys(glyphs, (_WIDTH, 0)))
    builder.setupHorizontalHeader(ascent=_ASCENT, descent=_DESCENT)
    builder.setupNameTable({"familyName": _FONT_NAME, "styleName": "Regular"})
    builder.setupPost()
    builder.save(file := io.BytesIO())
    return file.getvalue()


def _in_visual_order(text: str) -> str:
    """Viewers expect letters as they stand on the page, from the left. Figures run that way in any script."""
    runs = [""]
    for letter in text:
        is_leftward = unicodedata.bidirectional(letter) not in ("L", "EN", "AN")
        runs += [letter, ""] if is_leftward else [runs.pop() + letter]
    return "".join(reversed(runs))


class TextLayer:
    """Gives each character a number when it first appears, so the font is made last."""

    def __init__(self) -> None:
        self._codes: dict[str, int] = {}

    def _encode(self, text: str) -> str:
        return "".join(f"{self._codes.setdefault(letter, len(self._codes) + 1):04x}" for letter in text)

    def _set_line(self, line: Line, words: Sequence[Word]) -> Iterator[str]:
        has_baseline = line.baseline is not None and len(line.baseline) > 1
        turn = rotation(heading(line.baseline) if line.baseline is not None and has_baseline else 0)
        size = max(1.0, 0.8 * line_height(line))
        boxes = bounds_of([word.outline @ turn for word in words])
        foot = (
            (line.baseline @ turn)[:, 1].mean()
            if line.baseline is not None and has_baseline
            else boxes[:, 3].mean() - size / 5
        )
        is_leftward = is_read_leftwards(line.text or "")
        order = np.argsort(boxes[:, 0], kind="stable") if is_leftward else np.arange(len(words))
        for index in order.tolist():
            text = _in_visual_order(words[index].text) if is_leftward else words[index].text
            stretch = max(1.0, boxes[index, 2] - boxes[index, 0]) / (len(text) * _WIDTH / 1000)
            matrix = np.array([turn[:, 0] * stretch, -turn[:, 1] * size, turn @ (boxes[index, 0], foot)])
            codes = self._encode(text if index == order[-1] else f"{text} ")
            yield " ".join(f"{value:.2f}" for value in matrix.ravel()) + f" Tm <{codes}> Tj"

    def set_page(self, page: Page, words: Mapping[str, list[Word]]) -> str:
        """Returns operators in the page's pixels, with the font /F."""
        lines = [line for region in page.regions for line in region.lines or [Line(region.outline, text=region.text)]]
        rows = [row for line in lines if (own := words_of(line, words)) for row in self._set_line(line, own)]
        return "\n".join(["BT 3 Tr /F 1 Tf", *rows, "ET"])

    def make_font(self, pdf: pikepdf.Pdf) -> pikepdf.Object:
        pairs = [
            f"<{code:04x}> <{letter.encode('utf-16-be', 'replace').hex()}>" for letter, code in self._codes.items()
        ]
        parts = [pairs[start : start + 100] for start in range(0, len(pairs), 100)]
        to_unicode = [
            "/CIDInit /ProcSet findresource begin 12 dict begin begincmap /CMapName /Letters def /CMapType 2 def",
            "1 begincodespacerange <0000> <ffff> endcodespacerange",
            *("\n".join([f"{len(part)} beginbfchar", *part, "endbfchar"]) for part in parts),
            "endcmap CMapName currentdict /CMap defineresource pop end end",
        ]
        name = Name(f"/{_FONT_NAME}")
        descriptor = pikepdf.Dictionary(
            Type=Name.FontDescriptor,
            FontName=name,
            Flags=5,
            FontBBox=[0, _DESCENT, _WIDTH, _ASCENT],
            ItalicAngle=0,
            Ascent=_ASCENT,
            Descent=_DESCENT,
            CapHeight=_ASCENT,
            StemV=80,
            FontFile2=pdf.make_stream(_build_font_file()),
        )
        glyphs = pikepdf.Dictionary(
            Type=Name.Font,
            Subtype=Name.CIDFontType2,
            BaseFont=name,
            CIDSystemInfo=pikepdf.Dictionary(Registry="Adobe", Ordering="Identity", Supplement=0),
            FontDescriptor=pdf.make_indirect(descriptor),
            DW=_WIDTH,
            CIDToGIDMap=pdf.make_stream(b"\0\1" * (len(pairs) + 1)),
        )
        font = pikepdf.Dictionary(
            Type=Name.Font,
            Subtype=Name.Type0,
            BaseFont=name,
            Encoding=Name("/Identity-H"),
            DescendantFonts=[pdf.make_indirect(glyphs)],
            ToUnicode=pdf.make_stream("\n".join(to_unicode).encode()),
        )
        return pdf.make_indirect(font)
