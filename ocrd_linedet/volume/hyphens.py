"""Joins lines into running text. The volume's own words tell a hyphen that breaks a word from a true one."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

HYPHENS = "-¬⸗=‐‑\u00ad"
_LETTERS = r"[^\W\d_]"
_BROKEN_END = re.compile(rf"((?:{_LETTERS}|[\u0300-\u036f])+)[{HYPHENS}]$")
_START = re.compile(rf"{_LETTERS}+")
_WORD = re.compile(rf"{_LETTERS}+(?:[{HYPHENS}]{_LETTERS}+)*")
# Scripts that put no space between their words, and dashes, which need none.
_UNSPACED = re.compile(r"[\u2014\u0e00-\u0eff\u3000-\u30ff\u3400-\u9fff\uff00-\uffef]")
# Letters of the shortest word that counts as a part of a compound, and not as a syllable.
_MIN_PART = 3


def ends_in_hyphen(line: str) -> bool:
    return bool(_BROKEN_END.search(line))


class Speller:
    def __init__(self, lines: Iterable[str]) -> None:
        """`lines` are those of the volume, in their order."""
        self._words: Counter[str] = Counter()
        self._compounds: Counter[tuple[str, str]] = Counter()
        is_broken = False
        for line in lines:
            words = _WORD.findall(line.lower())[is_broken:]
            is_broken = ends_in_hyphen(line)
            for word in words[: len(words) - is_broken]:
                parts = re.split(f"[{HYPHENS}]", word)
                self._words.update(parts)
                self._compounds.update(pairwise(parts))
        self._firsts, self._seconds = ({pair[side] for pair in self._compounds} for side in (0, 1))

    def breaks_word(self, line: str, following: str) -> bool:
        """Tells whether the line ends in a hyphen that goes when the two are joined."""
        end, start = _BROKEN_END.search(line), _START.match(following)
        if not (end and start):
            return False
        first, second = end[1].lower(), start[0].lower()
        if self._words[first + second] or self._compounds[first, second]:
            return self._words[first + second] >= self._compounds[first, second]
        if start[0].istitle() and not end[1].isupper():
            return False
        are_words = all(len(part) >= _MIN_PART and self._words[part] for part in (first, second))
        return not (are_words and (first in self._firsts or second in self._seconds))

    def joint(self, line: str, following: str) -> tuple[int, str]:
        """Returns how many characters the line loses at its end, and what comes between the two."""
        if self.breaks_word(line, following):
            return 1, ""
        is_tight = ends_in_hyphen(line) or re.search(r"\d-$", line) or _UNSPACED.match(line[-1:])
        return 0, "" if is_tight else " "

    def join_lines(self, lines: Sequence[str]) -> str:
        parts = []
        for line, following in pairwise(lines):
            lost, space = self.joint(line, following)
            parts.append(line[: len(line) - lost] + space)
        return "".join([*parts, *lines[-1:]])
