"""Identifiers that other tools read unchanged."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

_RESERVED = re.compile(
    "all|any|maj|sumis|sumgt|sumlt|true|false|targets", flags=re.IGNORECASE
)
# BoolNet takes a rule for a temporal one if these occur anywhere, even in a name.
_TEMPORAL = re.compile("(time)(is|gt|lt)", flags=re.IGNORECASE)
_GREEK = re.compile(r"GREEK \w+ LETTER (\w+)")


def make_identifiers(names: Sequence[str]) -> list[str]:
    """Return a distinct safe identifier for each of the distinct `names`.

    A name that is safe already is always its own identifier.
    """
    stems = [_make_safe(name) for name in names]
    taken = Namespace(n for n, stem in zip(names, stems, strict=True) if n == stem)
    return [
        name if name == stem else taken.claim(stem)
        for name, stem in zip(names, stems, strict=True)
    ]


class Namespace:
    """The identifiers in use, each with the last number tried after it."""

    def __init__(self, taken: Iterable[str]) -> None:
        self._numbers = dict.fromkeys(taken, 1)

    def claim(self, stem: str) -> str:
        """Take, and return, the first free one of stem, stem_2, stem_3..."""
        identifier = stem
        while identifier in self._numbers:
            self._numbers[stem] += 1
            identifier = f"{stem}_{self._numbers[stem]}"
        self._numbers[identifier] = 1
        return identifier


def _make_safe(name: str) -> str:
    letters = "".join(map(_spell, unicodedata.normalize("NFKD", name)))
    stem = _TEMPORAL.sub(r"\1_\2", re.sub("[^A-Za-z0-9_]+", "_", letters))
    if not stem or stem[0].isdigit() or _RESERVED.fullmatch(stem):
        return f"_{stem}"
    return stem


def _spell(character: str) -> str:
    """Drop an accent, and spell out a Greek letter."""
    if unicodedata.combining(character):
        return ""
    greek = _GREEK.fullmatch(unicodedata.name(character, ""))
    # Unicode's name for the letter has no B.
    return greek[1].lower().replace("lamda", "lambda") if greek else character
