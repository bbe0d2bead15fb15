"""The .bnet format: read every common dialect, write what all tools read alike."""

import re
from collections.abc import Sequence
from pathlib import Path

from .._expression import render
from .._function import analyse, identity
from .._names import make_identifiers
from .._parser import CONSTANTS, NAME, Parser
from ._record import Record, apply_notes, check_version, make_notes
from ._source import at_line, check_format, check_is_path, decode

_HEADER = re.compile(
    r"(targets?)\s*,\s*(factors?|functions?)(\s*,\s*probabilities)?[\s,]*",
    flags=re.IGNORECASE,
)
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
    check_is_path(path, "read_bnet")
    content = decode(path.read_bytes())
    check_format(path, content, ".bnet")
    # str.splitlines would also break at characters that a comment may hold.
    lines = [line.strip() for line in re.split(r"\r\n?|\n", content)]
    comments = [
        (number, line[1:].strip())
        for number, line in enumerate(lines, start=1)
        if line.startswith("#")
    ]
    check_version(path, comments)
    rules = _split_rules(path, lines)
    parser = Parser(rules, words=False)
    records = {}
    for target, (number, text) in rules.items():
        with at_line(path, number):
            records[target] = Record(target, analyse(parser.parse(text)))
    for name, position in parser.positions.items():
        records.setdefault(name, Record(name, identity(position)))
    apply_notes(path, comments, records)
    return list(records.values())


def _split_rules(path: Path, lines: list[str]) -> dict[str, tuple[int, str]]:
    """Return the line number and the rule text of each target."""
    rules: dict[str, tuple[int, str]] = {}
    for number, content in _rule_lines(lines):
        with at_line(path, number):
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
