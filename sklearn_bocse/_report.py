"""A table of results that prints well and that data frame libraries accept."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from sklearn.exceptions import NotFittedError

MOST_ROWS = 60  # printed, as in pandas: more rows against a page that can be read
MOST_SHOWN = 20  # columns or classes that a note or a notebook lists
_WIDEST_CELL = 60  # characters: whole names against a table that fits the screen
WIDEST_VALUE = 20  # characters of a value or a node in a plot, where room is short
_SMALLEST_PVALUE = 1e-10  # a smaller one is printed as below this
ROUNDING_ERROR = 1e-12  # a smaller figure is taken for 0


class Report(dict[str, Any]):
    """Columns of equal length by name, with notes to show underneath.

    ``shown`` names the columns to print, if not all. ``subject`` is what the figures
    are of. A sentence ``if_empty`` is printed in place of a table without rows.
    """

    shown: Sequence[str] = ()
    subject = if_empty = ""

    def __init__(
        self,
        columns: Mapping[str, Any],
        notes: Iterable[str] = (),
        shown: Sequence[str] = (),
        *,
        subject: str = "",
        if_empty: str = "",
    ) -> None:
        super().__init__(columns)
        self.subject, self.if_empty = subject, if_empty
        self.notes, self.shown = list(notes), shown

    def _printed(self) -> dict[str, Any]:
        return {name: self[name] for name in self.shown if name in self} or self

    def _cells(self, whole: bool = True) -> tuple[list[list[str]], list[str]]:
        n_rows = len(next(iter(self.values()), ()))
        if self.if_empty and not n_rows:
            return [], [self.if_empty, *self.notes]
        shown = [
            [name, *_column(name, values[:MOST_ROWS], whole)]
            for name, values in self._printed().items()
        ]
        cut = [f"... and {n_rows - MOST_ROWS:,} more rows"] * (n_rows > MOST_ROWS)
        return [list(row) for row in zip(*shown, strict=True)], cut + self.notes

    def _numeric(self) -> list[bool]:
        return [
            getattr(values, "dtype", np.dtype(object)).kind in "iuf"
            for values in self._printed().values()
        ]

    def __repr__(self) -> str:
        rows, notes = self._cells(whole=False)
        rows = [[shorten(cell) for cell in row] for row in rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        layout = list(zip(widths, self._numeric(), strict=False))
        lines = [
            "  ".join(
                cell.rjust(width) if right else cell.ljust(width)
                for cell, (width, right) in zip(row, layout, strict=True)
            ).rstrip()
            for row in rows
        ]
        return "\n".join(lines + notes)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    def _repr_html_(self) -> str:
        rows, notes = self._cells()
        sides = ["right" if numeric else "left" for numeric in self._numeric()]

        def line(tag: str, cells: list[str]) -> str:
            return "".join(
                f'<{tag} style="text-align:{side};padding:.15em .6em;max-width:28em;'
                f'overflow-wrap:break-word;min-width:{min(len(cell), 30)}ch">'
                f"{html.escape(cell)}</{tag}>"
                for cell, side in zip(cells, sides, strict=True)
            )

        body = "".join(f"<tr>{line('td', row)}</tr>" for row in rows[1:])
        head = "".join(f"<tr>{line('th', row)}</tr>" for row in rows[:1])
        # The two classes keep MathJax from reading dollar signs in names as formulas.
        return (
            '<div class="tex2jax_ignore mathjax_ignore" style="overflow-x:auto">'
            f"<table><thead>{head}</thead><tbody>{body}</tbody>"
            f"</table><p>{'<br>'.join(map(html.escape, notes))}</p></div>"
        )


def _column(name: str, values: Any, whole: bool) -> list[str]:
    """Round the figures that we computed, which come as arrays, and nothing else."""
    if not (isinstance(values, np.ndarray) and values.dtype.kind == "f"):
        return [value_text(value if whole else _first_names(value)) for value in values]
    if name.endswith("pvalue"):
        return [pvalue_text(value) for value in values]
    if (values == values.round()).all():
        return [f"{value:.0f}" for value in values]
    if name.startswith("P("):
        return [probability_text(value) for value in values]
    return [_figure_text(value) for value in values]


def _first_names(value: Any) -> Any:
    """Cut a list that is too long for one cell between two of its names."""
    if not isinstance(value, list) or len(value_text(value)) <= _WIDEST_CELL:
        return value
    ends = np.cumsum([len(str(name)) + 2 for name in value])
    n = max(1, int(ends.searchsorted(_WIDEST_CELL - len("and 999 more"))))
    return [*value[:n], f"and {len(value) - n} more"] if n < len(value) else value


def _figure_text(value: float) -> str:
    if math.isnan(value):
        return "-"
    if abs(value) < ROUNDING_ERROR:
        return "0.000"
    return f"{value:.3f}" if abs(value) >= 0.0005 else f"{value:.1e}"


def probability_text(value: float, percent: bool = False) -> str:
    """Write three decimals; more if a small risk needs them, or to stay below 1."""
    decimals = 3
    if ROUNDING_ERROR < value < 0.5:
        decimals = max(3, 1 - math.floor(math.log10(value)))  # two significant digits
    elif ROUNDING_ERROR < 1 - value < 0.5:
        decimals = max(3, -math.floor(math.log10(2 * (1 - value))))
    return f"{value:.{decimals - 2}%}" if percent else f"{value:.{decimals}f}"


def pvalue_text(value: float) -> str:
    """Write a p-value; the digits of a very small bound would tell nothing more."""
    if value < _SMALLEST_PVALUE:
        return f"<{_SMALLEST_PVALUE}"
    return f"{value:.1e}" if value < 0.00095 else _figure_text(value)


def value_text(value: Any) -> str:
    """Write one of the user's values in full; None is a missing one."""
    if isinstance(value, list):
        return ", ".join(map(str, value))
    if isinstance(value, float | np.floating):
        # Widened from float32, 0.1 would read 0.10000000149011612.
        if len(str(value)) > 15 and abs(float(value)) < 2**23:
            narrow = np.float32(value)
            return str(narrow if float(narrow) == value else value)
        return str(value).removesuffix(".0")
    return "missing" if value is None else str(value)


def printable(text: str) -> str:
    """Spell out line breaks and control characters."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def shorten(text: str, width: int = _WIDEST_CELL) -> str:
    """Fit text on one line, keeping its end, where similar names tend to differ."""
    text, tail = printable(text), width // 3
    if len(text) <= width:
        return text
    return f"{text[: width - tail - 3]}...{text[-tail:]}"


class ShowsReport:
    """Adds a fitted estimator's report under scikit-learn's diagram in notebooks."""

    def _report(self) -> Report:
        raise NotImplementedError

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, str]:
        bundle: dict[str, str] = super()._repr_mimebundle_(**kwargs)  # type: ignore[misc]
        if "text/html" in bundle:
            bundle["text/html"] += self._report_html()
        return bundle

    @property
    def _repr_html_(self) -> Any:
        diagram = super()._repr_html_  # type: ignore[misc]
        return lambda: diagram() + self._report_html()

    def _report_html(self) -> str:
        try:
            return self._report()._repr_html_()
        except NotFittedError:
            return ""
