"""Draws sample.jpg and its ground truth, sample.xml. The text is ours; the fonts come from `make fonts`."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ocrd_linedet import Line, Page, Region
from ocrd_linedet.formats.images import encode
from ocrd_linedet.formats.page_writer import page_to_xml
from ocrd_linedet.geometry.fitting import Frame
from ocrd_linedet.geometry.polylines import box_outline
from ocrd_linedet.synthesis.paper import photograph
from ocrd_linedet.synthesis.pen import Sheet, label_strip
from ocrd_linedet.synthesis.scripts import font_files

WIDTH, HEIGHT = 1400, 1150
TITLE = "Of Finding the Lines"
LEFT = """Whoever would read an old book
must first learn where its lines are,
for the paper has yellowed and the
ink has sunk, and what was printed
on the other side shows through like
a face behind a curtain. A child does
this without a thought. It follows
the feet of the letters from the left
hand to the right, drops by the height
of a finger, and begins again, never
doubting that the gap between two
columns is a wall which the eye may
not leap until the page is spent."""
RIGHT = """A machine has no such good sense,
and must be shown many hundred
pages before it will believe that a
stain is not a word. Yet once taught
it does not tire, and goes through a
whole shelf while the keeper is still
looking for his spectacles. Let it only
be held to three rules: that it lose no
line, that it keep the tall letters and
the hanging ones whole, and that it
say plainly when it has failed, so that
somebody may come and look."""
# Text, font, size in pixels, and the start of the first baseline.
BLOCKS = [
    (TITLE, "Blankenburg_UNZ1A", 84, (370, 210)),
    (LEFT, "EBGaramond12-Regular", 39, (110, 350)),
    (RIGHT, "EBGaramond12-Regular", 39, (745, 350)),
]


def print_line(sheet: Sheet, text: str, font: ImageFont.FreeTypeFont, x: int, y: int) -> Line:
    size = round(font.size)
    image = Image.new("L", (int(font.getlength(text)) + 2, 2 * size))
    ImageDraw.Draw(image).text((0, size), text, 255, font, anchor="ls")
    strip = np.asarray(image, np.float32) / 255
    matrix = np.array([[1, 0, x], [0.012, 1, y - size + 0.012 * x]])  # a little askew, as scans are
    sheet.stamp(strip, matrix, red=text == TITLE)
    line = label_strip(strip, size, size).mapped(lambda points: points @ matrix[:, :2].T + matrix[:, 2])
    line.text = text
    return line


def main() -> None:
    sheet, frame = Sheet(np.zeros((2, HEIGHT, WIDTH), np.float32)), Frame(box_outline(0, 0, WIDTH, HEIGHT))
    page = Page(WIDTH, HEIGHT, image_filename="sample.jpg")
    for number, (text, name, size, (x, y)) in enumerate(BLOCKS, 1):
        font, lines = ImageFont.truetype(font_files()[name], size), []
        for row, words in enumerate(text.splitlines()):
            line = frame.fit_line(print_line(sheet, words, font, x, y + round(1.36 * size * row)))
            assert line is not None
            line.id = f"r{number}l{row + 1}"
            lines.append(line)
        page.regions.append(Region(frame.outline_around(lines), lines, f"r{number}"))
    folder = Path(__file__).parent
    (folder / "sample.jpg").write_bytes(encode(photograph(np.random.default_rng(4), sheet, 0), "JPEG", quality=75))
    (folder / "sample.xml").write_bytes(page_to_xml(page))


if __name__ == "__main__":
    main()
