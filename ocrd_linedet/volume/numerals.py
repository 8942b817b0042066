"""Reads and writes page numbers."""

import re
from typing import Literal, NamedTuple

Style = Literal["arabic", "roman", "ROMAN"]

_ROMAN = list(
    zip(
        ["m", "cm", "d", "cd", "c", "xc", "l", "xl", "x", "ix", "v", "iv", "i"],
        (1000, 900, 500, 400, 100, 90, 50, 40, 10, 9, 5, 4, 1),
        strict=True,
    )
)
# What recognisers make of figures, old-style ones above all, and of the letters of a Roman number.
_AS_FIGURES = str.maketrans("IliJ|!rtOoQDzZSsGbBg", "11111111000022556689")
_AS_LETTERS = str.maketrans("1j|!uy", "iiiivv")
_MOST, _MOST_SIGNS = 9999, 15


class Numeral(NamedTuple):
    style: Style
    value: int

    def __str__(self) -> str:
        if self.style == "arabic":
            return str(self.value)
        text, rest = "", self.value
        for letters, worth in _ROMAN:
            count, rest = divmod(rest, worth)
            text += letters * count
        return text.upper() if self.style == "ROMAN" else text


def _read_roman(word: str, style: Style) -> Numeral | None:
    value, rest = 0, word.lower().replace("iiii", "iv")  # as early printers wrote it
    spelt = rest
    for letters, worth in _ROMAN:
        while rest.startswith(letters):
            value, rest = value + worth, rest[len(letters) :]
    return Numeral(style, value) if value and str(Numeral("roman", value)) == spelt else None


def read_numeral(text: str) -> dict[Numeral, bool]:
    """Returns what the text may be, with whether it says so plainly. Brackets and dashes around it do not count."""
    word = re.sub(r"^[^\w|!]+|[^\w|!]+$|\s", "", text)
    if not 0 < len(word) <= _MOST_SIGNS:
        return {}
    style: Style = "ROMAN" if word.isupper() else "roman"
    readings = {}
    for form in (word.translate(_AS_FIGURES), word):
        if form.isdecimal() and 0 < int(form) <= _MOST:
            readings[Numeral("arabic", int(form))] = form == word
    for form in (word.lower().translate(_AS_LETTERS), word.lower().replace("l", "i"), word.lower()):
        if numeral := _read_roman(form, style):
            readings[numeral] = form == word.lower()
    return readings
