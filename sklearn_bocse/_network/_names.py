"""Identifiers that other tools read unchanged."""

import re
import unicodedata
from collections.abc import Sequence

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
    taken = {name for name, stem in zip(names, stems, strict=True) if name == stem}
    return [
        name if name == stem else claim(stem, taken)
        for name, stem in zip(names, stems, strict=True)
    ]


def claim(stem: str, taken: set[str]) -> str:
    """Add to `taken`, and return, the first free one of stem, stem_2, stem_3..."""
    identifier, number = stem, 1
    while identifier in taken:
        number += 1
        identifier = f"{stem}_{number}"
    taken.add(identifier)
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
