"""Single cells: depth, signs, pictures, exports and a list of regulators."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_bocse import BoCSENetwork, BoCSESelector, BooleanNetwork
from sklearn_bocse._network.inputs._depth import follows_depth
from sklearn_bocse.plot import NetworkDisplay

from .test_designs import CELLS, learn

QUICK = BoCSESelector(interaction_order=1, max_features=1, n_permutations=100)


def snapshots(*data, selector=QUICK):
    learner, said = learn(*data, series=False, selector=selector)
    return learner, " ".join(said)


def sequenced(spread, n_genes=10):
    rng = np.random.default_rng(0)
    depth = rng.lognormal(0, spread, (500, 1))
    return rng.poisson(depth * rng.uniform(0.3, 2, n_genes)), depth


def test_depth_is_named_and_its_remedy_removes_the_false_inputs():
    counts, depth = sequenced(0.7)
    learner, said = snapshots(np.log1p(counts / depth))
    assert "sequencing depth" in said
    assert len(set(learner.influences_["target"])) > 5

    deep = depth[:, 0] > 0.5
    thinned = np.random.default_rng(1).binomial(counts[deep], 0.5 / depth[deep])
    learner, said = snapshots(thinned)
    assert "depth" not in said
    assert len(set(learner.influences_["target"])) <= 2


def test_depth_is_named_when_regulators_and_targets_are_two_tables():
    cells = pd.DataFrame(sequenced(0.7)[0]).add_prefix("g")
    assert "sequencing depth" in snapshots(cells.iloc[:, :6], cells.iloc[:, 6:])[1]


def test_depth_shows_in_any_form_and_cell_types_are_no_depth():
    counts = sequenced(0.5, 24)[0]
    gaps = np.random.default_rng(1).random(counts.shape) < 0.2
    for cells in counts, counts > 0, np.where(gaps, np.nan, counts):
        assert follows_depth(cells.astype(float))
    kind = np.arange(500)[:, None] % 2 == np.arange(24) % 2
    for cells in sequenced(0, 24)[0], sequenced(0, 24)[0] * kind:
        assert not follows_depth(cells.astype(float))


def test_a_rare_row_takes_no_sign_from_genes_that_rise_together():
    # G follows A, except in a few cells that have B, where it does the opposite.
    a, b = np.arange(400) % 2, np.arange(400) < 30
    cells = pd.DataFrame({"A": a, "B": b, "G": a ^ b, "N": 1 - (a ^ b)})
    for gene, sign in ("G", 1), ("N", -1):
        learner = snapshots(cells[["A", "B", gene]], selector=None)[0]
        rule = learner.network_.step([[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0]])[:, 2]
        assert rule[0] == rule[3] != rule[1] == rule[2]
        for table in learner.ranked_edges(), learner.edges_, learner.influences_:
            signs = pd.DataFrame(table).set_index(["input", "target"])["sign"]
            assert signs["A", gene] == signs[gene, "A"] == sign
            assert signs["B", gene] == 0


@pytest.mark.parametrize("top", [None, 3])
def test_each_pair_is_drawn_once_and_without_a_head(top):
    figure = pytest.importorskip("matplotlib.figure")
    patches = pytest.importorskip("matplotlib.patches")
    learner = snapshots(CELLS, selector=None)[0]
    display = NetworkDisplay.from_estimator(learner, top, ax=figure.Figure().subplots())
    assert sorted("".join(sorted(edge[:2])) for edge in display.edges) == [
        "AB",
        "AG",
        "BG",
    ]
    lines = [p for p in display.ax_.patches if isinstance(p, patches.FancyArrowPatch)]
    assert [type(p.get_arrowstyle()) for p in lines] == [patches.ArrowStyle.Curve] * 3

    ax = display.plot(figure.Figure().subplots(), kind="adjacency").ax_
    marks = {tuple(xy) for line in ax.lines for xy in line.get_xydata()}
    assert marks == {(i, j) for i in range(3) for j in range(3) if i != j}
    assert "no direction" in ax.get_title()


@pytest.mark.parametrize("method", ["to_bnet", "to_sbml", "to_networkx", "simulate"])
def test_rules_of_snapshots_warn_when_taken_for_dynamics(method):
    pytest.importorskip("networkx")
    learner = pickle.loads(pickle.dumps(snapshots(CELLS)[0]))
    with pytest.warns(UserWarning, match="no dynamics"):
        getattr(learner.network_, method)()
    paired = snapshots(CELLS[["A", "B"]], CELLS["G"])[0]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        learner.predict(CELLS)
        getattr(paired.network_, method)()
        getattr(BooleanNetwork(learner.network_.rules), method)()


def regulated(lag):
    rng = np.random.default_rng(0)
    on = rng.integers(2, size=(150, 7))
    on[:, 3:] = np.roll(on[:, [0, 1, 2, 0]] & on[:, [1, 2, 0, 1]], lag, axis=0)
    return pd.DataFrame(rng.poisson(2 + 60 * on), columns=[*"ABCwxyz"])


def test_excluded_genes_give_what_a_table_of_the_regulators_gives():
    cells = regulated(0)
    listed = snapshots(cells, selector=BoCSESelector(exclude=[*"wxyz"]))[0]
    plain = snapshots(cells[[*"ABC"]], cells[[*"wxyz"]], selector=None)[0]
    assert_array_equal(listed.adjacency_[3:, :3], plain.adjacency_)
    assert_allclose(listed.edge_scores_[3:, :3], plain.edge_scores_)
    assert not listed.edge_scores_[:, 3:].any()
    assert set(listed.ranked_edges()["input"]) == {*"ABC"}


def test_excluded_genes_of_a_series_are_still_ranked_given_their_own_level():
    series = regulated(1)
    listed = learn(series, selector=BoCSESelector(exclude=[*"wxyz"]))[0]
    forbidden = learn(series, forbidden_edges=[(gene, "x") for gene in "wxyz"])[0]
    assert listed.network_.rules["x"] == "B AND C"
    assert_allclose(listed.edge_scores_[4], forbidden.edge_scores_[4])


@pytest.mark.filterwarnings("ignore:No input was found")
def test_nothing_is_ranked_if_every_gene_is_excluded():
    learner = BoCSENetwork(BoCSESelector(exclude=[*"ABCwxyz"])).fit(regulated(0))
    assert learner.ranked_edges()["input"] == []
