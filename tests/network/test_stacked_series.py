"""Series in one table with a time column, in three axes, or on their side."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.metrics import average_precision_score

from sklearn_bocse import BoCSENetwork, BooleanNetwork

pytestmark = pytest.mark.filterwarnings("error", "ignore:No input was found")

TRUTH = BooleanNetwork({"A": "B AND NOT C", "B": "A OR C", "C": "NOT A"})
CUBE = np.array([TRUTH.simulate(n_steps=4, random_state=seed) for seed in range(30)])
STACKED = pd.DataFrame(np.vstack(CUBE), columns=TRUTH.nodes)
STACKED.insert(0, "Time", np.tile(50.0 * np.arange(5), 30))


def learn(series, **options):
    return BoCSENetwork(random_state=0).fit_series(series, **options)


def with_blank_rows(frame):
    return frame.set_axis(frame.index + frame.index // 5).reindex(range(180))


@pytest.mark.parametrize(
    ("series", "time"),
    [
        (STACKED, "Time"),
        (STACKED.iloc[:, ::-1], -1),
        (pl.DataFrame(STACKED.to_dict("list")), "Time"),
        (STACKED.set_index("Time"), "Time"),
        (STACKED.set_index([STACKED.index // 5, "Time"]), "Time"),
        (STACKED.assign(Time=pd.to_timedelta(STACKED["Time"], "min")), "Time"),
        (STACKED.assign(Time=pd.to_datetime(STACKED["Time"], unit="D")), "Time"),
        ([STACKED[:50], STACKED[50:]], "Time"),
        (with_blank_rows(STACKED), "Time"),
    ],
)
def test_time_splits_at_restarts(series, time):
    fitted = learn(series, time=time)
    assert {t: set(i) for t, i in fitted.network_.inputs.items()} == {
        t: set(i) for t, i in TRUTH.inputs.items()
    }
    assert set(fitted.summary()["transitions"]) == {120}
    assert not fitted.network_.noise.any()
    assert "Time" not in fitted.feature_names_in_


@pytest.mark.parametrize(
    ("series", "time"),
    [(CUBE, None), (STACKED.to_numpy(), 0), (STACKED.to_numpy().reshape(30, 5, 4), 0)],
)
def test_arrays(series, time):
    assert (learn(series, time=time).predict(CUBE[0]) == TRUTH.step(CUBE[0])).all()


def test_three_axes_are_no_pairs():
    with pytest.raises(ValueError, match="use fit_series"):
        BoCSENetwork().fit(CUBE, CUBE)


def test_predict_ignores_the_time_column_and_perturbed_counts_split_series():
    fitted = learn(STACKED, time="Time", perturbed=["A"] + [None] * 29)
    assert fitted.summary()["transitions"].tolist() == [116, 120, 120]
    assert (fitted.predict(STACKED) == TRUTH.step(STACKED)).all()


def test_uneven_steps_are_noted():
    with pytest.warns(UserWarning, match="uneven, from 50 to 250"):
        fitted = learn(STACKED.replace({"Time": {200: 400}}), time="Time")
    assert "uneven" in repr(fitted.summary())


@pytest.mark.parametrize(
    ("series", "time", "message"),
    [
        (STACKED, "time", r"begin with \['Time', 'A'"),
        (STACKED.astype(str).replace("200.0", "#N/A"), "Time", r"as \['#N/A'"),
        (STACKED, ["Time"], "name or position"),
        (STACKED.assign(Time="early"), "Time", "Convert it to numbers"),
        (STACKED.replace({"Time": {100: np.nan}}), "Time", "Row 2 .* has no time"),
        (STACKED.sort_values("Time"), "Time", "sort the rows by replicate"),
        (STACKED.set_index("Time").T, None, "transpose"),
        (STACKED.T, "Time", "transpose"),
        (STACKED[4::-1], "Time", "in which the time rises"),
    ],
)
def test_bad_times(series, time, message):
    with pytest.raises(ValueError, match=message):
        learn(series, time=time)


def warnings_of(series):
    with pytest.warns(UserWarning) as caught:  # noqa: PT030 (several may come)
        learn(series)
    return " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("series", "remedy"),
    [
        (STACKED, "time='Time'"),
        (with_blank_rows(STACKED), "time='Time'"),
        (STACKED[STACKED["Time"] < 100].reset_index(drop=True), "time='Time'"),
        (STACKED.rename(columns={"Time": "hpi"}).pow(2), "time='hpi'"),
        (STACKED.to_numpy(), "time=0"),
    ],
)
def test_time_column_is_named(series, remedy):
    assert remedy in warnings_of(series)


LEVELS = np.arange(6)[:, None] % 2 * 5 + np.random.default_rng(0).random((6, 8))


@pytest.mark.parametrize(
    "series",
    [
        LEVELS,
        np.vstack(CUBE[:4]).T,
        pd.DataFrame(CUBE[0].T, TRUTH.nodes, [0, 10, 20, 30, 40]),
        pd.DataFrame(CUBE[0].T, TRUTH.nodes, ["T1", "T2", "T3", "T4", "T5"]),
        pl.DataFrame(CUBE[0].T, ["0h", "2h", "4h", "8h", "24h"]),
    ],
)
def test_genes_in_rows_are_pointed_out(series):
    assert "transpose" in warnings_of(series)


def test_column_of_gene_names_is_pointed_out():
    frame = pd.DataFrame(CUBE[0].T, TRUTH.nodes, range(0, 50, 10)).reset_index()
    with pytest.raises(ValueError, match="transpose"):
        learn(frame)


def test_dream4_is_ranked_from_the_file_as_it_comes(data_dir):
    folder = data_dir / "dream4"
    fitted = learn(
        pd.read_csv(folder / "size10_1_series.tsv.gz", sep="\t"), time="Time"
    )
    gold = pd.read_csv(folder / "size10_1_gold.tsv.gz", sep="\t", header=None)
    scores = pd.DataFrame(fitted.edge_scores_, fitted.targets_, fitted.targets_)
    found = [scores.loc[target, source] for source, target, _ in gold.to_numpy()]
    assert average_precision_score(gold[2], found) > 0.6
