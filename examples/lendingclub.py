"""Derive the BoCSE paper's ten loan attributes from a LendingClub CSV export."""

import codecs
import csv
import gzip
import io
import math
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import IO, Any

import pandas as pd

# For each text column, what its values mean; NaN marks a loan that is still running.
_CODES: dict[str, dict[str, float]] = {
    "loan_status": {
        "fully paid": 1,
        "charged off": 0,
        "default": 0,
        "does not meet the credit policy. status:fully paid": 1,
        "does not meet the credit policy. status:charged off": 0,
        "current": math.nan,
        "issued": math.nan,
        "in grace period": math.nan,
        "late (16-30 days)": math.nan,
        "late (31-120 days)": math.nan,
    },
    "home_ownership": {
        "own": 1,
        "mortgage": 1,
        "rent": 0,
        "other": 0,
        "none": 0,
        "any": 0,
    },
    # "Source Verified" confirms the employer, not the amount. The narrow reading also
    # fits the authors' counts, in which only 16% of incomes are verified.
    "verification_status": {"verified": 1, "source verified": 0, "not verified": 0},
    "application_type": {"individual": 1, "joint app": 0, "joint": 0},
    "term": {"60 months": 1, "60": 1, "60.0": 1, "36 months": 0, "36": 0, "36.0": 0},
}
_NUMBERS = (
    "delinq_2yrs",
    "pub_rec",
    "num_accts_ever_120_pd",
    "num_tl_op_past_12m",
    "pub_rec_bankruptcies",
    "loan_amnt",
    "annual_inc",
)
_COLUMNS = (*_CODES, *_NUMBERS)
_MISSING = ("", "na", "n/a", "nan", "null")
_REMARKS = ("notes offered by", "total amount funded", "loans that do not meet")
_NUMBER = re.compile(r"\d+(\.\d*)?(e[+-]?\d{1,2})?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_MAX_TITLE_LINES = 20


def read_loans(path: str | PathLike[str]) -> tuple[pd.DataFrame, pd.Series]:
    """Read the finished loans of a LendingClub export as Boolean attributes.

    Parameters
    ----------
    path : str or path-like
        A CSV file, plain or in a ``.gz`` or ``.zip`` archive. Several exports with
        the same columns may be joined end to end, titles and totals included.

    Returns
    -------
    X : DataFrame of shape (n_loans, 10)
        The paper's X1 to X10 in that order: 0, 1, or missing where the export's cell
        is empty. A borrower with a mortgage is a homeowner. The loan-to-income ratio
        is high when it is above the median of the loans returned.
    y : Series of shape (n_loans,)
        ``fully_paid``: 1 if paid in full, 0 if charged off or in default.

    Raises
    ------
    ValueError
        If a column is absent, a value is unknown, the file is damaged, or no loan in
        it is finished.
    """
    try:
        with _open_text(Path(path)) as lines:
            loans = pd.DataFrame(_parse_loans(lines), columns=_COLUMNS, dtype=float)
    except (EOFError, gzip.BadGzipFile, zipfile.BadZipFile, zlib.error) as error:
        raise ValueError(
            f"{path}: the archive is damaged ({error}). Download it again."
        ) from error
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    loans = loans.dropna(subset="loan_status").reset_index(drop=True)
    if loans.empty:
        raise ValueError(
            f"{path}: no loan is fully paid, charged off or in default. Use an export "
            "that holds finished loans."
        )
    return _attributes(loans), loans["loan_status"].astype(int).rename("fully_paid")


def _attributes(loans: pd.DataFrame) -> pd.DataFrame:
    ratio = loans["loan_amnt"] / loans["annual_inc"]
    attributes = {
        "homeowner": loans["home_ownership"],
        "recent_delinquency": _exceeds(loans["delinq_2yrs"], 0),
        "income_verified": loans["verification_status"],
        "public_record": _exceeds(loans["pub_rec"], 0),
        "individual_application": loans["application_type"],
        "ever_120_days_late": _exceeds(loans["num_accts_ever_120_pd"], 0),
        "recent_new_account": _exceeds(loans["num_tl_op_past_12m"], 0),
        "bankruptcy": _exceeds(loans["pub_rec_bankruptcies"], 0),
        "high_loan_to_income": _exceeds(ratio, ratio.dropna().median()),
        "term_60_months": loans["term"],
    }
    return pd.DataFrame(attributes).astype("Int8")


def _exceeds(values: pd.Series, threshold: float) -> pd.Series:
    return (values > threshold).astype(float).where(values.notna())


@contextmanager
def _open_text(path: Path) -> Iterator[IO[str]]:
    with ExitStack() as stack:
        file: Any
        if path.suffix.lower() == ".zip":
            archive = stack.enter_context(zipfile.ZipFile(path))
            file = stack.enter_context(archive.open(_only_csv(archive)))
        elif path.suffix.lower() == ".gz":
            file = stack.enter_context(gzip.open(path))
        else:
            file = stack.enter_context(path.open("rb"))
        is_utf16 = file.peek(2).startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        # The columns that we read are ASCII; free text may be in any code page.
        encoding = "utf-16" if is_utf16 else "utf-8-sig"
        yield io.TextIOWrapper(file, encoding, errors="replace", newline="")


def _only_csv(archive: zipfile.ZipFile) -> str:
    names = [
        name
        for name in archive.namelist()
        if name.lower().endswith(".csv") and not name.startswith("__MACOSX/")
    ]
    if len(names) != 1:
        raise ValueError(
            f"the archive should hold one CSV file but holds {archive.namelist()}. "
            "Unpack it and pass the file you want."
        )
    return names[0]


def _parse_loans(lines: Iterator[str]) -> Iterator[list[float]]:
    """Yield each loan's values of `_COLUMNS` as numbers."""
    header_line, header, delimiter = _find_header(lines)
    positions = _locate_columns(header, header_line)
    reader = csv.reader(lines, delimiter=delimiter, strict=True)
    try:
        for row in reader:
            if _is_loan(row, header):
                yield _parse_row(row, positions, len(header))
    except csv.Error as error:
        raise ValueError(
            f"line {header_line + reader.line_num}: {error}. Look for an unmatched "
            "quotation mark on or above that line."
        ) from None
    except ValueError as error:
        raise ValueError(f"line {header_line + reader.line_num}: {error}") from None


def _find_header(lines: Iterable[str]) -> tuple[int, list[str], str]:
    for number, line in enumerate(islice(lines, _MAX_TITLE_LINES + 1), start=1):
        for delimiter in ",;\t":
            names = [_normalize(name).strip('"') for name in line.split(delimiter)]
            if "loan_status" in names:
                return number, names, delimiter
    raise ValueError(
        f"none of the first {_MAX_TITLE_LINES + 1} lines names the column loan_status. "
        "Pass LendingClub's CSV export of issued loans, with its header."
    )


def _locate_columns(header: list[str], header_line: int) -> list[int]:
    if absent := [column for column in _COLUMNS if column not in header]:
        raise ValueError(
            f"line {header_line}: the header lacks {', '.join(absent)}. Use the full "
            "export, or add each as an empty column."
        )
    if repeated := [column for column in _COLUMNS if header.count(column) > 1]:
        raise ValueError(
            f"line {header_line}: the header repeats {', '.join(repeated)}. Keep one "
            "column of each name."
        )
    return [header.index(column) for column in _COLUMNS]


def _is_loan(row: list[str], header: list[str]) -> bool:
    """Tell loans from blank lines, titles, totals and repeats of the header."""
    first = _normalize(next((cell for cell in row if cell.strip()), ""))
    if not first or first.startswith(_REMARKS):
        return False
    return first not in header or [_normalize(cell) for cell in row] != header


def _parse_row(row: list[str], positions: list[int], n_fields: int) -> list[float]:
    if len(row) != n_fields:
        raise ValueError(
            f"it has {len(row)} fields, but the header has {n_fields}. Mend or delete "
            "the line; if it is the last, the file may have been cut short."
        )
    return [
        _parse_cell(row[position], column)
        for column, position in zip(_COLUMNS, positions, strict=True)
    ]


def _parse_cell(cell: str, column: str) -> float:
    value = _normalize(cell)
    if value in _MISSING and column != "loan_status":
        return math.nan
    if column in _CODES:
        if value in _CODES[column]:
            return _CODES[column][value]
        remedy = f"Use one of {list(_CODES[column])}"
    elif _NUMBER.fullmatch(value) and not _THOUSANDS.fullmatch(value):
        return float(value)
    else:
        remedy = "Use a number, 0 or more, written like 24000.5 with no thousands mark"
    raise ValueError(
        f"cannot read {cell[:60]!r} in column {column}. {remedy}, or delete the line."
    )


def _normalize(text: str) -> str:
    return " ".join(text.lower().split())
