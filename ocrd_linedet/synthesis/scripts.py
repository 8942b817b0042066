"""Writing systems for synthetic pages: their letters, their fonts, and made-up words in them."""

import os
import unicodedata
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ..layout import TextDirection

_FONT_FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/Library/Fonts")
_TATWEEL = "\u0640"


@dataclass(frozen=True)
class Script:
    name: str
    share: float
    letters: str  # common ones first
    fonts: tuple[str, ...]  # file names without suffix
    marks: str = ""  # vowel signs and accents, which follow a letter
    mark_rates: tuple[float, ...] = (0.0,)  # per letter; a page takes one of these
    right_to_left: bool = False
    has_capitals: bool = False
    ideographic: bool = False
    stretchable: str = ""  # letters whose joint with the next can be drawn out
    virama: str = ""  # joins two letters into one sign, which often hangs below the line

    def word(self, rng: np.random.Generator, mark_rate: float, stretch_rate: float = 0.0) -> str:
        count = int(rng.integers(2, 7)) if rng.random() < 0.8 else int(rng.integers(1, 10))
        letters = [self.letters[int(len(self.letters) * draw**1.7)] for draw in rng.random(count)]
        if self.virama:
            letters = [
                letter + self.virama + rng.choice(list(self.letters)) if rng.random() < 0.2 else letter
                for letter in letters
            ]
        if self.marks:
            letters = [
                letter + rng.choice(list(self.marks)) if rng.random() < mark_rate else letter for letter in letters
            ]
        joints = [index for index, letter in enumerate(letters[:-1]) if letter[0] in self.stretchable]
        if joints and rng.random() < stretch_rate:
            letters[rng.choice(joints)] += _TATWEEL * int(rng.geometric(rng.choice([0.2, 0.2, 0.04])))
        word = "".join(letters)
        return word.capitalize() if self.has_capitals and rng.random() < 0.15 else word

    @property
    def direction(self) -> TextDirection:
        """Of its horizontal lines."""
        return "horizontal-rl" if self.right_to_left else "horizontal-lr"

    def installed_fonts(self) -> list[Path]:
        return [font_files()[name] for name in self.fonts if name in font_files()]


@cache
def font_files() -> dict[str, Path]:
    files = (path for folder in _FONT_FOLDERS for path in sorted(Path(os.path.expanduser(folder)).rglob("*.[ot]t[fc]")))
    return {path.stem: path for path in files}


def _span(first: int, last: int) -> str:
    return "".join(map(chr, range(first, last + 1)))


_NASKH = ("Amiri-Regular", "Amiri-Bold", "Amiri-Slanted", "AmiriQuran", "Scheherazade-Regular", "Lateef-Regular")
_OTHER_NASKH = ("NotoNaskhArabic-Regular", "Lateef-Light", "KacstQurn", "mry_KacstQurn", "PakType Tehreer")
_HANGING = ("NotoNastaliqUrdu-Regular", "NotoNastaliqUrdu-Bold", "KacstFarsi", "NafeesWeb")
_AFRICAN = ("Alkalami-Light", "Alkalami-Regular", "ae_Kayrawan", "ae_Granada", "ae_Tholoth", "ae_AlHor")
_LATIN_PRINT = ("EBGaramond12-Regular", "EBGaramond12-Italic", "NotoSerif-Bold", "Blankenburg_UNZ1A", "DejaVuSerif")
LATIN_HANDS = ("Joscelyn-Regular", "DancingScript-Regular", "Kristi", "dkg", "Breip", "Ecolier-court")
FIGURE_FONTS = (
    "OCRA",
    "OCRB",
    "DejaVuSansMono",
    "Courier Prime",
    "OldStandard-Regular",
    "DejaVuSansCondensed",
    "DejaVuSerif",
)
_SQUARE_HEBREW = (
    "DrugulinCLM-Bold",
    "FrankRuehlCLM-Bold",
    "KeterYG-Bold",
    "KeterAramTsova",
    "ShofarRegular",
    "StamAshkenazCLM",
    "StamSefaradCLM",
)
_HEBREW_HANDS = ("KtavYadCLM-MediumItalic", "KtavYadCLM-BoldItalic", "NotoRashiHebrew-Regular")
_GREEK = ("GFSGazis", "GFSPorson", "GFSDidotItalic")
_NOTO_SERIF = ("NotoSerif-Regular", "NotoSerif-Italic", "EBGaramond12-Italic")


def _in_code(signs: str, encoding: str) -> str:
    """A brush font has the signs of its country's standard alone."""
    return signs.encode(encoding, "ignore").decode(encoding)


def _brahmic(name: str, share: float, block: int, *other_fonts: str) -> Script:
    """Unicode lays out the scripts of India alike, each in a block of its own."""
    letters, marks = (
        "".join(sign for sign in _span(block + first, block + last) if unicodedata.name(sign, ""))
        for first, last in ((0x15, 0x39), (0x3E, 0x4C))
    )
    fonts = (f"Noto{face}{name.title()}-{weight}" for face in ("Serif", "Sans") for weight in ("Regular", "Bold"))
    return Script(name, share, letters, (*fonts, *other_fonts), marks, (0.6,), virama=chr(block + 0x4D))


def _noto(name: str, share: float, letters: str, marks: str = "") -> Script:
    fonts = tuple(f"Noto{face}{name.title()}-Regular" for face in ("Serif", "Sans"))
    return Script(name, share, letters, fonts, marks, (0.5,))


SCRIPTS = (
    Script(
        "arabic",
        8,
        "المنيوهربتعدفقكسحجصشخطذةىثضزغظ",
        _NASKH + _OTHER_NASKH + _HANGING + _AFRICAN,
        _span(0x64E, 0x652),
        (0, 0, 0.1, 0.7),
        right_to_left=True,
        stretchable="منيهبتعفقكسحجصشخطثضغظ",
    ),
    Script(
        "hebrew",
        1.5,
        "יוהלארמבתשנעםדכחקפןסגטצזךףץ",
        ("NotoSerifHebrew-Regular", "NotoSerifHebrew-Bold", "SILEOT", *_SQUARE_HEBREW, *_HEBREW_HANDS),
        _span(0x5B4, 0x5B9),
        (0, 0, 0.7),
        right_to_left=True,
    ),
    Script(
        "syriac",
        0.5,
        "ܐܘܝܢܠܡܕܬܪܗܒܟܫܥܚܩܣܦܛܓܙܨ",
        ("NotoSansSyriac-Regular",),
        _span(0x730, 0x737),
        (0, 0.4),
        right_to_left=True,
    ),
    Script("latin", 10, "enisratuolmdchgpbfqvkwzyx", _LATIN_PRINT + LATIN_HANDS, has_capitals=True),
    Script("greek", 2.5, "αοτεινςσυρηκπμλωδγάέίόῶῆἐἀθχφβξζψ", _GREEK + _NOTO_SERIF, has_capitals=True),
    Script("cyrillic", 0.7, "оеаинтсрвлкмдпуяыъьгзбчйхжшюцщф", _NOTO_SERIF, has_capitals=True),
    _brahmic("devanagari", 1.2, 0x900, "chandas1-2", "kalimati", "samanata", "nakula"),
    _brahmic("bengali", 0.4, 0x980),
    _brahmic("gurmukhi", 0.2, 0xA00),
    _brahmic("gujarati", 0.3, 0xA80),
    _brahmic("oriya", 0.3, 0xB00),
    _brahmic("tamil", 0.3, 0xB80),
    _brahmic("telugu", 0.5, 0xC00),
    _brahmic("kannada", 0.4, 0xC80),
    _brahmic("malayalam", 0.3, 0xD00, "Chilanka-Regular", "Karumbi-Regular"),
    _noto("sinhala", 0.3, _span(0xD9A, 0xDB1), _span(0xDCF, 0xDD4)),
    _noto("thai", 0.2, _span(0xE01, 0xE2E), _span(0xE34, 0xE39)),
    _noto("myanmar", 0.3, _span(0x1000, 0x1021), _span(0x102C, 0x1032)),
    _noto("khmer", 0.2, _span(0x1780, 0x17A2), _span(0x17B6, 0x17BD)),
    _noto("balinese", 0.2, _span(0x1B13, 0x1B33), _span(0x1B35, 0x1B39)),
    _noto("georgian", 0.3, _span(0x10D0, 0x10F0)),
    _noto("coptic", 0.2, _span(0x2C81, 0x2CB1)[::2]),
    _noto("glagolitic", 0.1, _span(0x2C30, 0x2C4E)),
    Script("tibetan", 0.3, _span(0xF40, 0xF47) + "\u0f0b" * 3, ("TibetanMachineUni",), "\u0f72\u0f74\u0f7c", (0.4,)),
    Script("armenian", 0.3, _span(0x561, 0x586), ("NotoSerifArmenian-Regular",), has_capitals=True),
    Script("ethiopic", 0.3, _span(0x1200, 0x1246), ("NotoSerifEthiopic-Regular",)),
    Script(
        "han",
        2,
        _in_code(_span(0x4E00, 0x9FA0), "big5"),
        ("NotoSerifCJK-Regular", "NotoSerifCJK-Bold", "ukai"),
        ideographic=True,
    ),
    Script(
        "kana",
        2,
        _span(0x3042, 0x3093) * 12 + _in_code(_span(0x4E00, 0x5800), "shift_jis"),
        ("NotoSerifCJK-Regular", "NotoSansCJK-Regular", "ukai", "kouzan-mouhitsu-gyosho", "KouzanBrushFontSousyo"),
        ideographic=True,
    ),
)
