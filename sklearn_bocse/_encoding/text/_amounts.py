"""Amounts as text: ``1,234.50``, ``38,5``, ``($12.00)``, ``3.2 kg``, ``12%``."""

from __future__ import annotations

import re
from functools import lru_cache

LONGEST_TEXT = 64  # no amount or date is longer, so free text is refused at once

_SIGNS = r"$\u00a2-\u00a5\u20a0-\u20bf"
_CURRENCY = (
    rf"[A-Z]{{0,2}}[{_SIGNS}]|USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|INR|BRL|MXN|SEK|NOK"
    r"|DKK|PLN|ZAR|Rs\.?|kr\.?|S?Fr\.?"
)
_SPACERS = " '\u2019\u00a0\u2009\u202f"
# Only a currency may come first: "room 12" and "p3" are names.
_AMOUNT = re.compile(
    rf"(?P<sign>[-+]?)\s*(?P<currency>{_CURRENCY})?\s*(?P<inner_sign>[-+]?)"
    rf"(?P<digits>[.,]?\d(?:[.,{_SPACERS}]?\d)*\.?(?:[eE][-+]?\d+)?|[iI]nf(?:inity)?$)"
    rf"\s*(?P<unit>(?:[^\W\d_]|[%‰°/{_SIGNS}])(?:[^\W\d_]|[{_SIGNS}/. ]){{0,15}}[23]?)?"
    r"(?P<last_sign>-?)"
)
_PLAIN = re.compile(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*")
# With a decimal point: not grouped, grouped by thousands, or by lakhs (1,20,000).
_NUMBER = re.compile(
    rf"(\d*|[1-9]\d{{0,2}}([,{_SPACERS}])(\d{{3}}\2)*\d{{3}}|[1-9]\d?(,\d\d)+,\d{{3}})"
    r"(\.\d*)?([eE][-+]?\d+)?|[iI]nf.*"
)
# No cents, as in CHF 151.-, and the zero of a spreadsheet's accounting format.
_DASH_FOR_ZERO = re.compile(
    rf"(?<=\d[.,])[-\u2013\u2014]+|^\s*({_CURRENCY})\s*-\s*$|^ +-  +({_CURRENCY})? *$"
)
# The accountants' minus, with the currency inside or outside the brackets.
_BRACKETED = re.compile(rf"({_CURRENCY})?\s*\((.*)\)\s*({_CURRENCY})?")
_SWAP_MARKS = str.maketrans(".,", ",.")
_UNGROUP = str.maketrans("", "", "," + _SPACERS)
# The minus sign, and the full-width forms of East Asian keyboards.
_TO_ASCII = {0x2212: 0x2D} | {0xFEE0 + code: code for code in range(0x21, 0x7F)}


def read_amount(text: str, decimal: str, unit: str) -> float | None:
    """Return the number in a text that has this decimal mark and unit, or None."""
    sign, digits, found = split_amount(text)
    digits = digits.translate(_SWAP_MARKS) if decimal == "," else digits
    if not digits or not _NUMBER.fullmatch(digits):
        return None
    number = float(sign + digits.translate(_UNGROUP))
    same = found == unit or (len(unit) > 2 and found.lower() == unit.lower())
    return number if same or (not found and may_lack(unit, number)) else None


def may_lack(unit: str, number: float) -> bool:
    """Whether a bare number is on a unit's scale: beside "$12" it is, not by "12k"."""
    return bool(not unit or number == 0 or re.fullmatch(_CURRENCY, unit))


def plain_number(text: str) -> float | None:
    """Return the number in a text that needs no format to be understood."""
    return float(text.strip()) if _PLAIN.fullmatch(text) else None


@lru_cache(maxsize=1)  # a cell is split for its layout, and again for its value
def split_amount(text: str) -> tuple[str, str, str]:
    """Return an amount's sign, digits, and currency or unit; of other text, blanks."""
    text = (text if text.isascii() else text.translate(_TO_ASCII)).strip()
    if bracketed := _BRACKETED.fullmatch(text):
        text = "-" + "".join(bracketed.groups(""))
    if len(text) > LONGEST_TEXT or not (match := _AMOUNT.fullmatch(text)):
        return "", "", ""
    sign, currency, inner_sign, digits, unit, last_sign = match.groups("")
    sign += inner_sign + last_sign
    if len(unit) > 3:
        unit = re.sub("[sS]$", "", unit)  # 1 year, 2 years
    return (sign, digits, currency + unit) if len(sign) < 2 else ("", "", "")


def dashes_as_zeros(text: str) -> str:
    """Write 0 for a dash that stands for it, so that it is not taken for a minus."""
    return text if text.isascii() and "-" not in text else _DASH_FOR_ZERO.sub("0", text)
