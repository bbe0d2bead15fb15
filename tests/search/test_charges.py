"""What a p-value or a loss is charged for the choices behind it."""

import numpy as np
import pytest
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss
from sklearn.model_selection import LeaveOneOut, cross_val_predict

from sklearn_bocse._counting._strata import Outcome
from sklearn_bocse._model import Classes, make_features
from sklearn_bocse._search._context import Context
from sklearn_bocse._search.single._exact import ExactTest
from sklearn_bocse._search.single._score import ModelTest
from sklearn_bocse._search.substitutes._equivalents import find_equivalents
from sklearn_bocse._settings import Settings
from sklearn_bocse._significance._permutation import (
    EARLY_PASS_COST,
    permutation_test,
    resampling_verdict,
)

from .reference import as_data


class Scripted:
    """A null of which a given number of draws in all reach 1."""

    cells = work = 1

    def __init__(self, hits):
        self.draws = iter(np.arange(9999) >= 9999 - hits)

    def draw(self, rng, n_draws):
        return np.fromiter(self.draws, float, n_draws)


@pytest.mark.parametrize("fdr", [False, True])
@pytest.mark.parametrize(("hits", "passed"), [(196, True), (200, False)])
def test_shuffles_pass_at_their_share_of_alpha_and_no_higher(hits, passed, fdr):
    settings = Settings(n_permutations=9999, fdr=fdr)
    verdict = resampling_verdict((0,), Scripted(hits), 1.0, 0.4, 0.05, (0,), settings)
    assert verdict.passed == passed
    pvalue = (hits + 1) / 10_000
    assert verdict.pvalue == pytest.approx(
        (-np.log1p(-pvalue) if fdr else pvalue) / 0.4
    )


@pytest.mark.parametrize("kind", [ExactTest, ModelTest])
def test_a_bound_is_multiplied_by_the_number_of_candidates(kind):
    rng = np.random.default_rng(0)
    X = rng.integers(0, 2, (400, 10))
    y = Outcome(X[:, 0] ^ (rng.random(400) < 0.2), 2)
    context = Context(as_data(X), y)
    context.on_model = float(kind is ModelTest)
    alone, among_ten = (
        kind(Settings()).run(context, np.arange(10) < n, None, 0.05) for n in (1, 10)
    )
    assert alone.test == among_ten.test == "bound"
    assert among_ten.pvalue / alone.pvalue == pytest.approx(10, rel=0.01)


class LargeNull:
    cells, work = 10_000, 1

    def draw(self, rng, n_draws):
        return np.zeros(n_draws)


def test_passing_early_is_charged_to_the_pvalue():
    pvalue, draws = permutation_test(LargeNull(), 1.0, 0.05, (0,), Settings())
    assert draws < 1000
    assert pvalue * (1 - EARLY_PASS_COST) == pytest.approx(1 / (1 + draws))


def test_optimism_is_what_refits_without_each_row_lose():
    rng = np.random.default_rng(0)
    X = rng.integers(0, 3, (120, 4))
    y = (rng.random(120) < expit(X[:, 0] - 1)).astype(int)
    features = make_features([(codes, None) for codes in X.T], None)
    model = Classes(Outcome(y, 2), 32).fit(dict(enumerate(features)))
    design = model.design.at()[1:].T.astype(float)
    peer = LogisticRegression(C=1 / model.ridge, solver="newton-cholesky")
    apart = cross_val_predict(peer, design, y, cv=LeaveOneOut(), method="predict_proba")
    within = peer.fit(design, y).predict_proba(design)
    lost = 120 * (log_loss(y, apart) - log_loss(y, within))
    assert model.optimism() == pytest.approx(lost, rel=0.15)


def test_a_column_that_ties_only_by_isolating_rows_is_no_equivalent():
    y = np.arange(40) % 2
    X = np.column_stack([y, np.arange(40) % 30, 1 - y, np.arange(40) % 4])
    assert find_equivalents(as_data(X), Outcome(y, 2), [0]) == {0: [2, 3]}
