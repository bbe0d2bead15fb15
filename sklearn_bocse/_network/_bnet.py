"""The .bnet format: read every common dialect, write what all tools read alike."""

import codecs
import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ._expression import render
from ._function import analyse, identity
from ._names import make_identifiers
from ._parser import CONSTANTS, NAME, Parser
from ._record import FORMAT_VERSION, MARK, Record, make_notes

_HEADER = re.compile(
    r"(targets?)\s*,\s*(factors?|functions?)(\s*,\s*probabilities)?[\s,]*",
    flags=re.IGNORECASE,
)
_VERSION_NOTE = re.compile(rf"#\s*{MARK}\s+format\s+(\d+)")
_NODE_NOTE = re.compile(rf"#\s*{MARK}\s+node\s+(\w+)\s+(\{{.*)")
_UNSUPPORTED = {
    "[\udc80-\udcff\0]": "the text is not UTF-8; save the file as UTF-8",
    r"(?i)\b(all|any|maj|sumis|sumgt|sumlt|timeis|timegt|timelt)\s*[(\[]": (
        "BoolNet's counting and time functions are not supported; "
        "write the rule with !, & and |"
    ),
    r"[\x01-\x08\x0e-\x1b]": "the line holds a control character",
    r"\[": "time lags such as B[-2] are not supported",
    r"^[^,]*,[^,]*,\s*[\d.]+$": (
        "a probability column is not supported; give each node one rule"
    ),
}


def write_bnet(records: Sequence[Record]) -> str:
    """Return the text of a .bnet file."""
    identifiers = make_identifiers([record.name for record in records])
    lines = ["targets, factors"]
    lines += [f"# {note}" for note in make_notes(records, identifiers)]
    for record, identifier in zip(records, identifiers, strict=True):
        rule = render(record.function[0], identifiers, ("!", " & ", " | "))
        lines.append(f"{identifier}, {rule}")
    return "\n".join(lines) + "\n"


def read_bnet(path: Path) -> list[Record]:
    """Return the nodes of a .bnet file: its targets, then the names with no rule."""
    if "\n" in str(path):
        raise ValueError("read_bnet takes a path. Write the text to a file first.")
    # str.splitlines would also break at characters that a comment may hold.
    lines = [line.strip() for line in re.split(r"\r\n?|\n", _decode(path.read_bytes()))]
    _check_version(path, lines)
    rules = _split_rules(path, lines)
    parser = Parser(rules, words=False)
    records = {}
    for target, (number, text) in rules.items():
        with _at_line(path, number):
            records[target] = Record(target, analyse(parser.parse(text)))
    for name, position in parser.positions.items():
        records.setdefault(name, Record(name, identity(position)))
    _apply_notes(path, lines, records)
    return list(records.values())


@contextmanager
def _at_line(path: Path, number: int) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{path}, line {number}: {error}.") from None


def _decode(content: bytes) -> str:
    """Decode by the byte-order mark; other encodings can then spoil only comments."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return content.decode("utf-32", errors="replace")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    return content.decode("utf-8-sig", errors="surrogateescape")


def _check_version(path: Path, lines: list[str]) -> None:
    for number, line in enumerate(lines, start=1):
        with _at_line(path, number):
            if (note := _VERSION_NOTE.match(line)) and int(note[1]) > FORMAT_VERSION:
                raise ValueError(
                    f"the file has format {note[1]}, but this release reads formats "
                    f"up to {FORMAT_VERSION}; upgrade {MARK}"
                )


def _split_rules(path: Path, lines: list[str]) -> dict[str, tuple[int, str]]:
    """Return the line number and the rule text of each target."""
    rules: dict[str, tuple[int, str]] = {}
    for number, content in _rule_lines(lines):
        with _at_line(path, number):
            target, text = _split_rule(content)
            if target in rules:
                raise ValueError(
                    f"{target!r} already has a rule on line {rules[target][0]}"
                )
        rules[target] = (number, text)
    if not rules:
        raise ValueError(f"{path} holds no rules.")
    return rules


def _rule_lines(lines: list[str]) -> list[tuple[int, str]]:
    """Return the numbered lines that hold rules, without their comments."""
    contents = enumerate((line.partition("#")[0].strip() for line in lines), start=1)
    found = [(number, content) for number, content in contents if content]
    if not found or not (header := _HEADER.fullmatch(found[0][1])):
        return found
    # Files that were joined repeat their header.
    rest = [(number, content) for number, content in found if content != header[0]]
    names = {name for _, content in rest for name in NAME.findall(content)}
    if names.isdisjoint(header.group(1, 2)):
        return rest
    # Nodes have the header's names, so only BoolNet's own first line is no rule.
    return found[1:] if header[1].lower() == "targets" else found


def _split_rule(content: str) -> tuple[str, str]:
    for pattern, cause in _UNSUPPORTED.items():
        if re.search(pattern, content):
            raise ValueError(cause)
    target, comma, text = (part.strip() for part in content.partition(","))
    if not comma:
        raise ValueError("expected 'name, rule' but found no comma")
    if not NAME.fullmatch(target) or target.lower() in CONSTANTS:
        raise ValueError(f"{target!r} cannot be the name of a node")
    return target, text


def _apply_notes(path: Path, lines: list[str], records: dict[str, Record]) -> None:
    """Restore the names, noise and counts that `make_notes` wrote."""
    numbers = {}
    for number, line in enumerate(lines, start=1):
        if note := _NODE_NOTE.match(line):
            with _at_line(path, number):
                if note[1] not in records:
                    raise ValueError(f"the comment is about {note[1]!r}, not a node")
                records[note[1]] = records[note[1]]._replace(**_read_fields(note[2]))
            numbers[note[1]] = number
    uses = Counter(record.name for record in records.values())
    for identifier, number in numbers.items():
        with _at_line(path, number):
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
