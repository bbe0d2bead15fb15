"""Fitted estimators and their tables, in a notebook and in print."""

import html
import pickle

import numpy as np
import pytest
from sklearn import config_context
from sklearn.base import clone
from sklearn.pipeline import make_pipeline

from sklearn_bocse import BoCSENetwork, BoCSESelector, BooleanTableClassifier
from sklearn_bocse._report import Report

pd = pytest.importorskip("pandas")

NAME = "<b>$a$ & b</b>"
X = pd.DataFrame({NAME: [0, 0, 1, 1] * 20, "other": [0, 1, 0, 1] * 20})
TABLE = "mathjax_ignore"


@pytest.fixture(params=[BoCSESelector, BooleanTableClassifier, BoCSENetwork])
def fitted(request):
    return request.param().fit(X, X if request.param is BoCSENetwork else X[NAME])


def cells(report):
    return [line.split() for line in repr(report).splitlines()[1:]]


def test_table_follows_the_diagram(fitted):
    for page in fitted._repr_html_(), fitted._repr_mimebundle_()["text/html"]:
        assert page.count(TABLE) == 1
        assert page.index("sk-top-container") < page.index(TABLE)


def test_names_are_escaped(fitted):
    table = fitted._repr_html_().split(TABLE)[1]
    assert html.escape(NAME) in table
    assert "<b>" not in table


def test_unfitted_estimator_shows_only_the_diagram(fitted):
    page = clone(fitted)._repr_html_()
    assert "sk-top-container" in page
    assert TABLE not in page


def test_text_display_is_respected(fitted):
    with config_context(display="text"):
        assert not hasattr(fitted, "_repr_html_")
        assert list(fitted._repr_mimebundle_()) == ["text/plain"]


def test_pipeline_keeps_its_diagram():
    model = make_pipeline(BoCSESelector(), BooleanTableClassifier()).fit(X, X[NAME])
    assert "BooleanTableClassifier" in model._repr_html_()
    assert TABLE in model[-1]._repr_html_()


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_levels_are_printed_as_the_user_wrote_them(dtype):
    levels = np.array([[0.00012], [0.00013], [2], [1234.567], [np.nan]], dtype=dtype)
    classifier = BooleanTableClassifier(discrete_features=True)
    table = classifier.fit(levels, [0, 1, 0, 1, 0]).table_
    expected = {"0.00012", "0.00013", "2", "1234.567", "missing"}
    assert {row[0] for row in cells(table)} == expected


def test_pvalues_are_readable_at_every_size():
    report = Report({"pvalue": np.array([0, 1e-200, 2.5e-6, 1 / 1001, 0.04, np.nan])})
    expected = ["<1e-10", "<1e-10", "2.5e-06", "0.001", "0.040", "-"]
    assert [cell for (cell,) in cells(report)] == expected


def test_rounding_error_is_shown_as_zero():
    report = Report({"bits": np.array([0.5, -1e-16, 2e-5]), "count": np.ones(3)})
    assert cells(report) == [["0.500", "1"], ["0.000", "1"], ["2.0e-05", "1"]]


def test_long_names_stay_distinct_and_on_one_line():
    report = Report({"feature": ["a\n" * 50 + end for end in "12"]})
    assert [cell[-1] for (cell,) in cells(report)] == ["1", "2"]


def test_long_tables_are_cut_with_a_count():
    report = Report({"n": np.arange(1060)})
    assert repr(report).endswith("... and 1,000 more rows")
    assert report._repr_html_().count("<tr>") == 61


def test_report_survives_pickling():
    report = Report({"n": np.arange(3)}, ["a note"])
    assert repr(pickle.loads(pickle.dumps(report))) == repr(report)
