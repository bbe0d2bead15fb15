"""What the file formats hold about a node, and the notes they share."""

import json
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from .._function import Function
from ._source import at_line

MARK = "sklearn_bocse"
FORMAT_VERSION = 1

Notes = Sequence[tuple[int, str]]  # each with its line number

_VERSION_NOTE = re.compile(rf"{MARK}\s+format\s+(\d+)")
_NODE_NOTE = re.compile(rf"{MARK}\s+node\s+(\w+)\s+(\{{.*)", flags=re.DOTALL)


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


def check_version(path: Path, notes: Notes) -> None:
    """Refuse a file that a later release wrote in a newer format."""
    for number, line in notes:
        with at_line(path, number):
            if (note := _VERSION_NOTE.match(line)) and int(note[1]) > FORMAT_VERSION:
                raise ValueError(
                    f"the file has format {note[1]}, but this release reads formats "
                    f"up to {FORMAT_VERSION}; upgrade {MARK}"
                )


def apply_notes(path: Path, notes: Notes, records: dict[str, Record]) -> None:
    """Restore the names, noise and counts that `make_notes` wrote."""
    numbers = {}
    for number, line in notes:
        if note := _NODE_NOTE.match(line):
            with at_line(path, number):
                if note[1] not in records:
                    raise ValueError(f"the comment is about {note[1]!r}, not a node")
                records[note[1]] = records[note[1]]._replace(**_read_fields(note[2]))
            numbers[note[1]] = number
    uses = Counter(record.name for record in records.values())
    for identifier, number in numbers.items():
        with at_line(path, number):
            if uses[records[identifier].name] > 1:
                raise ValueError(f"two nodes are named {records[identifier].name!r}")


def _read_fields(text: str) -> dict[str, Any]:
    try:
        fields, _ = json.JSONDecoder().raw_decode(text)
    except (ValueError, RecursionError):
        raise ValueError("the comment on a node is not valid JSON") from None
    for key, value in fields.items():
        valid = {
            "name": isinstance(value, str) and value != "",
            "noise": isinstance(value, int | float) and 0 <= value <= 1,
            "filled_rows": isinstance(value, int) and value >= 0,
        }
        if not valid.get(key):
            raise ValueError(f"a node cannot have {key!r} set to {value!r}")
    return fields
