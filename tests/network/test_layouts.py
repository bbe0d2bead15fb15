"""Ways in which expression tables arrive that must not be misread in silence."""

import numpy as np
import pandas as pd
import pytest

from sklearn_bocse import BoCSENetwork, BooleanNetwork

TRUTH = BooleanNetwork({"A": "B AND NOT C", "B": "A OR C", "C": "NOT A"}, noise=0.03)
SERIES = [
    pd.DataFrame(TRUTH.simulate(n_steps=6, random_state=seed), columns=TRUTH.nodes)
    for seed in range(25)
]


def learn(series, **params):
    return BoCSENetwork(random_state=0, **params).fit_series(series)


def test_numeric_gene_ids_are_names():
    series = [one.set_axis([7157, 3558, 4790], axis=1) for one in SERIES]
    mixed = [one.iloc[:, :: (-1) ** i] for i, one in enumerate(series)]
    learner = learn(mixed, thresholds={7157: 0.5})
    assert learner.network_.inputs["7157"] == ["3558", "4790"]
    assert (learner.predict(series[0]) == TRUTH.step(SERIES[0])).all()


@pytest.mark.parametrize(
    ("series", "message"),
    [
        (pd.concat(SERIES), "does not rise"),
        (SERIES[0].T, "transpose"),
        ([one.assign(time=[0, 1, 2, 4, 8, 24, 48]) for one in SERIES], "the time"),
        ([SERIES[0].assign(B=[0, 0, 0, 99, 0, 0, 0]), *SERIES[1:]], "outliers"),
        (np.random.default_rng(0).integers(0, 2, (40, 3)), "No input was found"),
    ],
)
def test_likely_mistakes_are_warned_of(series, message):
    with pytest.warns(UserWarning) as caught:  # noqa: PT030 (several may come)
        learn(series)
    assert any(message in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    "series", [pd.concat(SERIES, keys=range(25)), dict(enumerate(SERIES))]
)
def test_several_series_must_be_a_list(series):
    with pytest.raises(ValueError, match="as a list"):
        learn(series)


def test_text_is_not_taken_for_a_path():
    with pytest.raises(ValueError, match="takes a path"):
        BooleanNetwork.read_bnet(TRUTH.to_bnet())
