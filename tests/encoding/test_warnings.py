import warnings

import numpy as np
import pandas as pd
import pytest

from .helpers import apply, pipeline

Y = [0, 1] * 20


def test_spellings_are_named_in_fit(estimator, frame):
    X = frame({"smoker": ["no", "yes", "no", "Yes ", "no", "YES"] * 10})
    with pytest.warns(UserWarning, match=r"'smoker'.*'YES', 'Yes ', 'yes'"):
        estimator.fit(X, [0, 1] * 30)


def test_new_spellings_are_named_in_predict(estimator, frame):
    estimator.fit(frame({"smoker": ["no", "yes"] * 20}), Y)
    with pytest.warns(UserWarning, match=r"'smoker'.*'Yes ', 'yes'"):
        apply(estimator, frame({"smoker": ["Yes "]}))


def test_numbers_as_text_are_named_in_fit_and_predict(estimator, frame):
    X = frame({"temperature": ["36,6", "38,5"] * 20})
    with pytest.warns(UserWarning, match=r"'temperature'.*'38,5'.*decimal="):
        estimator.fit(X, Y)
    with pytest.warns(UserWarning, match=r"'temperature'.*'38,5'"):
        apply(estimator, X)


def test_numbers_that_become_text_are_named_in_predict(estimator, frame):
    estimator.fit(frame({"a": Y}), Y)
    with pytest.warns(UserWarning, match=r"'a'.*'1', 1"):
        apply(estimator, frame({"a": ["1"]}))


def test_text_among_numbers_is_named(estimator):
    X = pd.DataFrame({"dose": [*np.linspace(0, 1, 39), "n/a"], "a": Y})
    with pytest.warns(UserWarning, match=r"'dose' mixes numbers with text: 'n/a'"):
        estimator.fit(X, Y)


def test_declared_codes_give_no_warning(estimator, frame):
    X = frame({"version": ["1.1", "1.10"] * 20})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        apply(estimator.set_params(discrete_features=True).fit(X, Y), X)
    assert not caught


def test_different_indexes_are_paired_by_position(estimator):
    X, y = pd.DataFrame({"a": Y}), pd.Series(Y, index=range(39, -1, -1))
    with pytest.warns(UserWarning, match="paired by position"):
        estimator.fit(X, y)
    assert np.ravel(apply(estimator, X)).tolist() == Y


@pytest.mark.parametrize(
    ("X", "y"),
    [
        ([["a"], ["A"]] * 20, Y),
        ([[0]] * 40, Y),
        (np.c_[Y], np.c_[Y]),
        (pd.DataFrame({"a": Y}), pd.Series(Y, index=range(1, 41))),
    ],
    ids=["text", "empty selection", "column vector", "index"],
)
def test_warnings_point_at_the_caller(X, y):
    with pytest.warns(UserWarning, match=r"\w") as caught:
        pipeline().fit(X, y)
    assert {warning.filename for warning in caught} == {__file__}
