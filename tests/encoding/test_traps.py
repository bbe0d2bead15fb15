import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from sklearn_bocse import BoCSESelector

from .helpers import coins

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def select(X, y, weights=None, **parameters):
    selector = BoCSESelector(interaction_order=1, max_features=2, random_state=0)
    return selector.set_params(**parameters).fit(X, y, weights)


@pytest.mark.parametrize("shuffled", [False, True])
def test_a_row_number_in_a_sorted_file_is_named(frame, rng, shuffled):
    rows = rng.permutation(300)[:200] if shuffled else np.arange(300)
    X, y = frame({"serial": rows + 1001, "a": rows // 100 == 1}), rows // 100
    with pytest.warns(UserWarning, match=r"'serial'.*row number.*exclude"):
        select(X, y)
    select(X, y, exclude=["serial"])


def test_quantities_that_decide_y_are_not_row_numbers(rng):
    income, rank = rng.choice(100_000, 300, replace=False), rng.permutation(300)
    assert select(income[:, None], income > 50_000).get_support().all()
    assert select(rank[:, None], rank > rng.normal(150, 80, 300)).get_support().all()


@pytest.mark.parametrize("convert", [np.asarray, sparse.csr_array, "text"])
@pytest.mark.parametrize("copies", [200, 1700])
def test_an_oversampled_class_is_named(rng, convert, copies):
    X = coins(2000, 15)
    y = rng.random(2000) < 0.02 + 0.2 * (X[:, 0] & X[:, 1])
    rows = np.r_[np.arange(2000), rng.choice(np.flatnonzero(y), copies)]
    X = pd.DataFrame(X[rows]).astype(str) if convert == "text" else convert(X[rows])
    with pytest.warns(UserWarning, match="class True.*oversampling.*before any"):
        select(X, y[rows])


@pytest.mark.parametrize("n_columns", [5, 10, 20])
@pytest.mark.parametrize("chance", [0.05, 0.5])
def test_rows_that_repeat_by_nature_pass(rng, n_columns, chance):
    X = rng.random((3000, n_columns)) < chance
    for y in (X[:, :3].any(axis=1), X[:, :5].sum(axis=1) == 1, X.sum(axis=1) > 1):
        assert select(X, y, min_features=1).get_support().any()


@pytest.mark.parametrize("name", ["house_votes_84", "soybean", "monk3", "kr_vs_kp"])
def test_real_discrete_tables_pass(data_dir, name):
    X = pd.read_csv(data_dir / "real" / f"{name}.tsv.gz", sep="\t")
    assert select(X.iloc[:, :-1], X["target"]).get_support().any()


@pytest.mark.parametrize("n_columns", [3, 12])
def test_survey_weights_are_refused_or_named(rng, n_columns):
    X, y, weights = (
        coins(400, n_columns),
        rng.random(400) < 0.5,
        rng.uniform(20, 3e3, 400),
    )
    with pytest.raises(ValueError, match="Do not round survey"):
        select(X, y, weights)
    with pytest.warns(UserWarning, match="survey.*400 rows.*without the weights"):
        select(X, y, weights.round())


@pytest.mark.parametrize("noise", [0, 0.1])
@pytest.mark.parametrize("n_columns", [6, 9, 16])
def test_grouped_counts_pass(rng, n_columns, noise):
    X = coins(20_000, n_columns)
    y = X[:, 0] ^ (rng.random(20_000) < noise)
    _, first, counts = np.unique(
        np.c_[X, y] @ 2 ** np.arange(n_columns + 1),
        return_index=True,
        return_counts=True,
    )
    assert select(X[first], y[first], counts).get_support()[0]
