"""Copies of a series count once. Series that are merely alike all count."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from sklearn_bocse import BoCSENetwork, BoCSESelector, BooleanNetwork
from sklearn_bocse._network.learning._replicates import merge_copies

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

QUICK = BoCSESelector(interaction_order=1, n_permutations=200)
CHAIN = BooleanNetwork(
    {"x0": "!x9", "x5": "x4 | x1"}
    | {f"x{i}": f"x{i - 1}" for i in (1, 2, 3, 4, 6, 7, 8, 9)}
)


def learn(series, perturbed=None, selector=QUICK, **params):
    learner = BoCSENetwork(selector, random_state=0, **params)
    return learner.fit_series(series, perturbed=perturbed)


def merged(series, held=None):
    series = [np.asarray(one, dtype=float) for one in series]
    return merge_copies(series, held or [[]] * len(series), [0.5] * series[0].shape[1])


def random_courses(seed=0, shape=(5, 9, 12)):
    return np.random.default_rng(seed).integers(2, size=shape)


def misread(series, rate, seed=1):
    return series ^ (np.random.default_rng(seed).random(series.shape) < rate)


def test_copies_that_outvote_every_misreading_give_the_fit_of_the_true_courses():
    courses = random_courses(shape=(5, 9, 8))
    courses[:, 1:, 0] = 1 - courses[:, :-1, 3]
    wrong = np.random.default_rng(1).integers(25, size=courses.shape)
    copies = np.vstack([courses ^ (wrong == k) for k in range(3)])
    once, thrice = learn(courses), learn(copies)
    assert thrice.network_.rules["x0"] == "NOT x3"
    assert repr(thrice.edges_) == repr(once.edges_)
    assert_array_equal(thrice.edge_scores_, once.edge_scores_)
    assert "15 series are taken as technical replicates of 5" in repr(thrice.summary())
    assert "replicates" not in repr(once.summary())


def test_counts_of_independent_genes_in_one_table_give_few_edges():
    rng = np.random.default_rng(0)
    counts = rng.poisson(5 + 200 * random_courses(shape=(5, 9, 8)).repeat(4, axis=0))
    frame = pd.DataFrame(np.vstack(counts)).add_prefix("g").assign(h=[*range(9)] * 20)
    learner = BoCSENetwork(QUICK, random_state=0).fit_series(frame, time="h")
    assert learner.adjacency_.sum() <= 1
    assert set(learner.summary()["transitions"]) == {5 * 8}


@settings(max_examples=25)
@given(st.lists(st.integers(2, 5), min_size=3, max_size=6), st.integers(0, 999))
def test_each_course_is_the_majority_of_its_copies_in_any_order(sizes, seed):
    rng = np.random.default_rng(seed)
    labels = rng.permutation(np.arange(len(sizes)).repeat(sizes))
    series = misread(random_courses(seed, (len(sizes), 16, 30))[labels], 0.05, seed + 1)
    series = np.where(rng.random(series.shape) < 0.03, np.nan, series)
    given_series, courses = series.copy(), merged(series)
    assert_array_equal(series, given_series)
    assert courses.sizes.tolist() == [sizes[k] for k in dict.fromkeys(labels)]
    for found, k in zip(courses.levels, dict.fromkeys(labels), strict=True):
        on, off = ((series[labels == k] == state).sum(axis=0) for state in (1, 0))
        assert_array_equal(found, np.where(on == off, np.nan, on > off))


def test_a_short_copy_joins_its_course_and_a_scrap_or_a_lone_series_does_not():
    courses = random_courses()
    series = [
        *courses[:4].repeat(2, axis=0),
        courses[0, :7],
        courses[1, :2],
        courses[4],
    ]
    found = merged(series)
    assert found.sizes.tolist() == [3, 2, 2, 2, 1, 1]
    assert_array_equal(found.levels[0], courses[0])


def test_a_knock_out_is_no_copy_of_the_wild_type():
    series = random_courses()[[0, 0, 0, 0, 1, 1, 2, 2]]
    series[2:4, :, 5] = 0
    held = [[], [], [5], [5], [], [], [], []]
    assert merged(series, held).held == [[], [5], [], []]


def test_silent_genes_do_not_hide_the_copies():
    series = random_courses(shape=(5, 12, 30)).repeat(3, axis=0)
    series[:, :, 15:] = random_courses(1, (15, 12, 15))
    assert merged(series).sizes.tolist() == [3] * 5


def runs(starts, **options):
    rng = np.random.RandomState(0)
    return np.array([CHAIN.simulate(x, 9, random_state=rng, **options) for x in starts])


STARTS = random_courses(shape=(300, 10))


@pytest.mark.parametrize(
    "series",
    [
        runs(STARTS[:5].repeat(4, axis=0), noise=0.02),
        runs(STARTS[:5].repeat(4, axis=0), update="asynchronous"),
        misread(runs(STARTS[:1]).repeat(8, axis=0), 0.05),
        misread(runs(STARTS[:2])[[0] * 9 + [1]], 0.05),
        misread(runs(STARTS), 0.05),
        misread(random_courses(shape=(40, 1, 3)).repeat(6, axis=1), 0.02),
        runs(STARTS[[0, *range(12)]]),
    ],
    ids=[
        "noise of their own",
        "turns of their own",
        "one course",
        "one course and a stray",
        "random starts",
        "more series than states",
        "one copy among many",
    ],
)
def test_series_that_are_only_alike_stay_apart(series):
    assert merged(series) is None


def test_series_that_fall_into_one_attractor_are_no_copies():
    series = random_courses(shape=(2, 1, 20))[[0, 1] * 4].repeat(10, axis=1)
    series[:, 0] = random_courses(1, (8, 20))
    assert merged(misread(series, 0.05)) is None


def test_technical_replicates_of_biological_ones_are_merged_only_with_each_other():
    cultures = runs(STARTS[:3].repeat(2, axis=0), noise=0.1)
    assert merged(misread(cultures.repeat(3, axis=0), 0.02)).sizes.tolist() == [3] * 6


def test_a_given_rate_is_reported_and_only_its_rest_is_corrected():
    series = random_courses(shape=(4, 8, 6)).repeat(3, axis=0)
    assert merged(series).outvoted(0.1) == pytest.approx(3 * 0.1**2 * 0.9 + 0.1**3)
    assert learn(series, misread=0.1).misread_ == 0.1


def test_the_published_test_merges_nothing():
    series = random_courses(shape=(4, 8, 6)).repeat(3, axis=0)
    selector = BoCSESelector(test="published", max_features=1, n_permutations=20)
    assert set(learn(series, selector=selector).summary()["transitions"]) == {12 * 7}


@given(st.integers(3, 8), st.integers(1, 4), st.integers(0, 999))
def test_scraps_keep_every_series_or_none(n_series, n_genes, seed):
    rng = np.random.default_rng(seed)
    kinds = [rng.choice([0, 1, np.nan], (rng.integers(1, 5), n_genes)) for _ in "abc"]
    courses = merged([kinds[k] for k in rng.integers(3, size=n_series)])
    assert courses is None or courses.sizes.sum() == n_series
