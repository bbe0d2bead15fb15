"""TableDisplay on tables that are too large to draw whole, and on rule lists."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sklearn_bocse import BooleanRuleClassifier, BooleanTableClassifier
from sklearn_bocse.plot import TableDisplay

from .test_displays import _close_figures, drawn_text  # noqa: F401

X = np.random.default_rng(0).integers(0, 2, size=(2000, 9))
y = X[:, 8] & (X[:, 3] | X[:, 5])


def test_a_large_table_is_added_up_over_its_least_informative_columns():
    table = BooleanTableClassifier(smoothing=0).fit(X, y)
    display = TableDisplay.from_estimator(table, max_patterns=4)
    assert display.feature_names[0] == "x8"
    assert display.note == "added up over 7 more columns"
    shown = X[:, [int(name[1:]) for name in display.feature_names]]
    rows = [(shown == pattern).all(axis=1) for pattern in display.patterns]
    assert display.counts.tolist() == [r.sum() for r in rows]
    assert_allclose(display.probabilities[:, 1], [y[r].mean() for r in rows])


def test_columns_that_tell_nothing_are_not_drawn():
    wide = np.column_stack([np.arange(2000) // 2, X])
    table = BooleanTableClassifier(discrete_features=True).fit(wide, y)
    assert sorted(TableDisplay.from_estimator(table).feature_names) == [
        "x4",
        "x6",
        "x9",
    ]


def test_long_names_never_leave_two_bars_with_one_label():
    names = [f"measurement{j}" for j in range(9)]
    table = BooleanTableClassifier().fit(X[:20], y[:20])
    ticks = TableDisplay.from_estimator(
        table, feature_names=names
    ).ax_.get_yticklabels()
    assert len({tick.get_text() for tick in ticks}) == len(ticks)


def test_a_rule_list_has_a_bar_for_each_line():
    model = BooleanRuleClassifier().fit(X, y)
    names = [f"$a^$ and a rather long name {j}" for j in range(9)]
    display = TableDisplay.from_estimator(model, feature_names=names)
    bars = display.ax_.containers[1].datavalues
    assert_allclose(bars, model.rules_["P(1 | rule)"])
    text = {" ".join(label.split()) for label in drawn_text(display)}
    lines = model.export_rules(names).splitlines()
    assert {" ".join(line.split(" THEN")[0].split()) for line in lines[:-1]} < text
    assert {"ELSE", "P(class | rule)"} < text


def test_a_long_rule_list_says_what_is_left_out():
    display = TableDisplay.from_estimator(
        BooleanRuleClassifier().fit(X, y), max_patterns=2
    )
    assert display.note == f"2 of 3 lines, with {y.mean():.0%} of the rows"


def test_a_list_without_rules_is_one_bar():
    display = TableDisplay.from_estimator(BooleanRuleClassifier().fit(X[:, :0], y))
    assert display.patterns == ["ELSE"]
    assert display.probabilities[0, 1] == pytest.approx(y.mean())
