"""Parse the UCI files, raising ValueError for content that cannot be theirs.

Copies of these files differ in encoding and line ends, so it is their parsed values
that are hashed.
"""

import codecs
import hashlib
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._bunch import Columns

_ACUTE_FEATURES = (
    "temperature",
    "nausea",
    "lumbar_pain",
    "urine_pushing",
    "micturition_pains",
    "urethra_burning",
)
_ACUTE_POSITIVES = {"bladder_inflammation": 59, "nephritis": 50}
_SPECT_FEATURES = tuple(f"F{number}" for number in range(1, 23))
_SPECT_ROWS_AND_POSITIVES = {"train": (80, 40), "test": (187, 172)}
DIGESTS = {
    "diagnosis.data": (
        "80bf29ecdd9fbc18afb3dfe619210b81cb9052ffaa66b7fd42758d5934af3cc5"
    ),
    "SPECT.train": "4e14eadc8af4dfb51f1964369c4a40974a2643863c260809f2ef2fdc0eb11ddd",
    "SPECT.test": "aa1d45b7d2fc2921bc99591fcf79955a5e244310e4718ffc625ae04c5b7bb409",
}


def digest(features: Columns, targets: Columns) -> str:
    """Return the SHA-256 of a file's values, row by row as little-endian doubles."""
    values = np.column_stack([*features.values(), *targets.values()])
    return hashlib.sha256(values.astype("<f8").tobytes()).hexdigest()


def parse_acute_inflammations(content: bytes) -> tuple[Columns, Columns]:
    """Return the features and the targets in ``diagnosis.data``."""
    converters = [_temperature, *[_yes_or_no] * 7]
    columns = _read_columns(content, "\t", converters, n_rows=120)
    targets = dict(zip(_ACUTE_POSITIVES, columns[6:], strict=True))
    for name, expected in _ACUTE_POSITIVES.items():
        _check_positives(targets[name], name, expected)
    return dict(zip(_ACUTE_FEATURES, columns[:6], strict=True)), targets


def parse_spect(content: bytes, subset: str) -> tuple[Columns, Columns]:
    """Return the features and the target in ``SPECT.train`` or ``SPECT.test``."""
    n_rows, n_positives = _SPECT_ROWS_AND_POSITIVES[subset]
    diagnosis, *columns = _read_columns(content, ",", [_bit] * 23, n_rows=n_rows)
    _check_positives(diagnosis, "diagnosis", n_positives)
    return dict(zip(_SPECT_FEATURES, columns, strict=True)), {"diagnosis": diagnosis}


def _read_columns(
    content: bytes,
    separator: str,
    converters: Sequence[Callable[[str], float]],
    *,
    n_rows: int,
) -> list[NDArray[Any]]:
    rows = []
    for number, line in enumerate(_decode(content).splitlines(), start=1):
        if not line.strip():
            continue
        cells = [cell.strip() for cell in line.strip().split(separator)]
        if len(cells) != len(converters):
            raise ValueError(
                f"line {number} should have {len(converters)} values separated by "
                f"{separator!r}, but reads {line[:60]!r}"
            )
        try:
            rows.append([f(cell) for f, cell in zip(converters, cells, strict=True)])
        except ValueError as error:
            raise ValueError(f"on line {number}, {error}") from None
    if len(rows) != n_rows:
        raise ValueError(f"it has {len(rows)} rows instead of {n_rows}")
    return [np.array(column) for column in zip(*rows, strict=True)]


def _decode(content: bytes) -> str:
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return content.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace")


def _temperature(cell: str) -> float:
    if re.fullmatch(r"\d+([.,]\d+)?", cell):
        degrees = float(cell.replace(",", "."))
        if 35 <= degrees <= 42:
            return degrees
    raise ValueError(f"{cell[:60]!r} is not a temperature from 35 to 42")


def _yes_or_no(cell: str) -> int:
    if cell not in ("no", "yes"):
        raise ValueError(f"{cell[:60]!r} is not 'yes' or 'no'")
    return int(cell == "yes")


def _bit(cell: str) -> int:
    if cell not in ("0", "1"):
        raise ValueError(f"{cell[:60]!r} is not 0 or 1")
    return int(cell)


def _check_positives(target: NDArray[Any], name: str, expected: int) -> None:
    if target.sum() != expected:
        raise ValueError(
            f"{name} is positive in {target.sum()} rows instead of {expected}"
        )
