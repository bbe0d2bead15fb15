"""What the file formats hold about a node, and the notes they share."""

import json
from collections.abc import Sequence
from typing import NamedTuple

from ._function import Function

MARK = "sklearn_bocse"
FORMAT_VERSION = 1


class Record(NamedTuple):
    """One node of a network."""

    name: str
    function: Function
    noise: float = 0.0
    filled_rows: int = 0


def make_notes(records: Sequence[Record], identifiers: Sequence[str]) -> list[str]:
    """Return ASCII lines that say what neither format has a place for."""
    notes = [f"{MARK} format {FORMAT_VERSION}"]
    if total := sum(record.filled_rows for record in records):
        notes.append(f"Truth-table rows never observed and so filled in: {total}")
    for record, identifier in zip(records, identifiers, strict=True):
        fields = {
            "name": record.name if record.name != identifier else None,
            "noise": record.noise,
            "filled_rows": record.filled_rows,
        }
        if given := {key: value for key, value in fields.items() if value}:
            notes.append(f"{MARK} node {identifier} {json.dumps(given)}")
    return notes
