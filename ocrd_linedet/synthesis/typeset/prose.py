"""Made-up text for typeset pages, and the typefaces in which it is set."""

from dataclasses import dataclass, replace

import numpy as np

from ..scripts import SCRIPTS, Script

_HEBREW_FINALS = str.maketrans("כמנפצ", "ךםןףץ")
_HEBREW_MEDIALS = str.maketrans("ךםןףץ", "כמנפצ")
_ROMAN_DIGITS = ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")


@dataclass(frozen=True)
class Language:
    script: Script
    share: float
    families: tuple[str, ...]  # as Typst names them


def _language(script: str, share: float, families: str) -> Language:
    return Language(next(known for known in SCRIPTS if known.name == script), share, tuple(families.split(", ")))


LANGUAGES = (
    _language(
        "latin",
        14,
        "EB Garamond 08, EB Garamond 12, Old Standard TT, Old Standard TT, Cardo, Fanwood Text, Linden Hill, "
        "Goudy Bookletter 1911, Junicode Two Beta, Linux Libertine O, Linux Biolinum O, GFS Didot, Noto Serif, "
        "Blankenburg_UNZ1A, Blankenburg_UNZ1A, DejaVu Serif, DejaVu Sans, DejaVu Sans Mono, Miriam Mono CLM, "
        "GNUTypewriter, Courier Prime",
    ),
    _language(
        "hebrew",
        5,
        "Frank Ruehl CLM, Frank Ruehl CLM, David CLM, Hadasim CLM, Keter YG, Keter Aram Tsova, Ezra SIL, Cardo, "
        "Noto Rashi Hebrew, Noto Rashi Hebrew, Noto Rashi Hebrew, Noto Serif Hebrew, Stam Ashkenaz CLM, Shofar, "
        "Stam Sefarad CLM, Taamey Ashkenaz, Taamey Frank CLM, Miriam CLM, Shmulik CLM, Dorian CLM",
    ),
    _language("arabic", 2, "Amiri, Amiri, Scheherazade, Lateef, Noto Naskh Arabic, PakType Naskh Basic"),
    _language("greek", 0.7, "GFS Didot, GFS Porson, GFS Gazis, Old Standard TT"),
    _language("cyrillic", 0.7, "Old Standard TT, Linux Libertine O, Noto Serif"),
    _language("armenian", 0.3, "Noto Serif Armenian, DejaVu Serif"),
)


class Prose:
    def __init__(self, rng: np.random.Generator, script: Script) -> None:
        self._rng, self.script = rng, script
        mark_rate = rng.choice(script.mark_rates)
        if rng.random() < 0.4:  # another language in this script, as Yiddish is beside Hebrew
            ranks = np.arange(len(script.letters)) + rng.normal(0, 6, len(script.letters))
            script = replace(script, letters="".join(script.letters[index] for index in np.argsort(ranks)))
        self._vocabulary = [self._spelt(script.word(rng, mark_rate)) for _ in range(250)]

    def _spelt(self, word: str) -> str:
        return word[:-1].translate(_HEBREW_MEDIALS) + word[-1].translate(_HEBREW_FINALS)

    def words(self, least: int, most: int) -> str:
        chosen = self._rng.integers(len(self._vocabulary), size=self._rng.integers(least, most + 1))
        text = " ".join(self._vocabulary[index] for index in chosen)
        return text[0].upper() + text[1:]

    def sentences(self, least: int, most: int) -> str:
        """That many clauses, with their stops."""
        stops = self._rng.choice([", ", ", ", ". ", ". ", "; ", ": ", " — "], self._rng.integers(least, most + 1))
        clauses = [self.words(2, 9) + (f" {self.number()}" if self._rng.random() < 0.1 else "") for _ in stops]
        return "".join(clause + stop for clause, stop in zip(clauses, [*stops[1:], "."], strict=True))

    def number(self, most_digits: int = 3) -> str:
        digits = int(self._rng.integers(1, most_digits + 1))
        if self.script.name == "hebrew" and self._rng.random() < 0.5:
            return "".join(self._rng.choice(list(self.script.letters), digits))
        number = str(self._rng.integers(10 ** (digits - 1), 10**digits))
        return number.translate(str.maketrans("0123456789", "٠١٢٣٤٥٦٧٨٩")) if self.script.name == "arabic" else number

    def roman(self) -> str:
        return "X" * int(self._rng.integers(3)) + _ROMAN_DIGITS[self._rng.integers(1, 10)]

    def letter(self) -> str:
        return str(self._rng.choice(list(self.script.letters))).upper()

    def label(self) -> str:
        """What numbers a section."""
        number = self.number(2)
        roman = self.roman()
        forms = [f"§. {number}.", f"§ {number}", f"{number}.", f"{roman}.", roman, f"{self.words(1, 1)} {roman}."]
        return str(self._rng.choice([*forms, f"({number})", f"{self.letter()}."]))
