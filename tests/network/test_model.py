import pickle
import pickletools
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_bocse import BooleanNetwork

from .helpers import AWKWARD_NAMES, assert_same_network, network_with_names

RULES = {"A": "!C", "B": "A", "C": "A & B"}
STATES = [[0, 0, 0], [1, 1, 0], [1, 0, 1]]
SUCCESSORS = [[1, 0, 0], [1, 1, 1], [0, 1, 0]]


@pytest.fixture
def network():
    return BooleanNetwork(RULES)


@pytest.fixture(params=[pd.DataFrame, pl.DataFrame], ids=["pandas", "polars"])
def make_frame(request):
    return request.param


@pytest.mark.parametrize("dtype", [bool, np.uint8, int, float, object])
def test_step_takes_any_dtype_and_leaves_it_alone(network, dtype):
    states = np.array(STATES, dtype=dtype, order="F")
    states.flags.writeable = False
    result = network.step(states)
    assert result.dtype == np.uint8
    assert result.tolist() == SUCCESSORS


@pytest.mark.parametrize(
    "state",
    [
        [1, 1, 0],
        {"C": 0, "A": True, "B": 1.0},
        pd.Series({"C": 0, "B": 1, "A": 1}),
        pd.Series([1, 1, 0]),
        pl.Series([1, 1, 0]),
    ],
)
def test_step_of_one_state_is_one_state(network, state):
    assert network.step(state).tolist() == [1, 1, 1]


@pytest.mark.parametrize("n_rows", [0, 1, 7, 8, 9, 65])
def test_step_takes_any_number_of_rows(network, n_rows):
    rows = np.arange(n_rows) % 3
    assert_array_equal(network.step(np.array(STATES)[rows]), np.array(SUCCESSORS)[rows])


def test_frame_is_matched_by_name(network, make_frame):
    columns = {"C": [False, False, True], "id": [*"xyz"], "B": [0.0, 1.0, 0.0]}
    assert network.step(make_frame({**columns, "A": [0, 1, 1]})).tolist() == SUCCESSORS
    with pytest.raises(ValueError, match="No value is given for node 'A'"):
        network.step(make_frame(columns))


def test_frame_without_names_is_matched_by_position(network):
    assert network.step(pd.DataFrame(STATES)).tolist() == SUCCESSORS


@pytest.mark.parametrize("value", [2, -1, 0.5, 256, np.nan, None, "1", pd.NA])
def test_other_values_are_refused_by_node(network, value):
    with pytest.raises(ValueError, match="must be 0 or 1, but node 'B' has"):
        network.step([[0, 0, 0], [1, value, 0]])


@pytest.mark.parametrize("column", [[True, None], [1, None], [0, 2], ["0", "1"]])
def test_other_values_in_a_frame_are_refused_by_node(network, make_frame, column):
    with pytest.raises(ValueError, match="node 'B' has"):
        network.step(make_frame({"B": column, "A": [0, 1], "C": [0, 1]}))


@pytest.mark.parametrize("states", [1, [0, 1], [[0, 1]], [STATES]])
def test_wrong_shape_is_refused(network, states):
    with pytest.raises(ValueError, match="Expected a state of 3 values"):
        network.step(states)


def test_mapping_of_columns_is_refused(network):
    with pytest.raises(ValueError, match="one value for each node"):
        network.step(dict(zip("ABC", STATES, strict=True)))


@pytest.mark.parametrize(
    "noise", [[0, 0.25, 0], {"B": 0.25}, pd.Series({"B": 0.25, "A": 0})]
)
def test_noise_by_position_or_name(noise):
    assert BooleanNetwork(RULES, noise).noise.tolist() == [0, 0.25, 0]


def test_noise_is_copied():
    noise = np.zeros(3)
    assert not np.shares_memory(BooleanNetwork(RULES, noise).noise, noise)


@pytest.mark.parametrize(
    ("noise", "message"),
    [
        (1.5, "between 0 and 1"),
        ("0.1", "between 0 and 1"),
        ([0, np.nan, 0], "node 'B' has nan"),
        ([0.1], "each of the 3 nodes"),
        ({"Z": 0.1}, "noise names 'Z', which is not a node"),
    ],
)
def test_bad_noise_is_refused(noise, message):
    with pytest.raises(ValueError, match=message):
        BooleanNetwork(RULES, noise)


def test_simulation_without_noise_repeats_step():
    network = BooleanNetwork(RULES, noise=0.4)
    series = network.simulate([0, 1, 0], 20, noise=0)
    assert (series.shape, series.dtype) == ((21, 3), np.uint8)
    assert series[0].tolist() == [0, 1, 0]
    assert_array_equal(series[1:], network.step(series[:-1]))


def test_simulation_uses_the_noise_of_each_node():
    network = BooleanNetwork(RULES, noise=[0, 0.2, 1])
    series = network.simulate(n_steps=4000, random_state=0)
    flipped = series[1:] != network.step(series[:-1])
    assert_allclose(flipped.mean(axis=0), network.noise, atol=0.02)


def test_seed_fixes_the_start_and_the_noise(network):
    first, again, other = (
        network.simulate(noise=0.2, random_state=seed) for seed in (0, 0, 1)
    )
    assert_array_equal(first, again)
    assert (first != other).any()


def test_fixed_node_holds_from_the_start_and_drives_others(network):
    start = np.array([0, 0, 0], dtype=np.uint8)
    series = network.simulate(start, noise={"A": 0.5}, fixed={"A": 1}, random_state=0)
    assert series[:, 0].all()
    assert series[1:, 1].all()
    assert not start.any()


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"fixed": {"Z": 0}}, ValueError, "fixed names 'Z'"),
        ({"fixed": {"B": 2}}, ValueError, "node 'B' has 2"),
        ({"fixed": ["B"]}, TypeError, "fixed must map"),
        ({"n_steps": -1}, ValueError, "n_steps"),
        ({"n_steps": 1.5}, TypeError, "n_steps"),
        ({"initial_state": STATES}, ValueError, "must be one state"),
    ],
)
def test_bad_simulation_is_refused(network, arguments, error, message):
    with pytest.raises(error, match=message):
        network.simulate(**arguments)


def test_graph_has_signed_edges_from_input_to_target():
    terms = [[[(1, False)]], [[(0, True), (1, False)], [(0, False), (1, True)]], []]
    learned = {"bits": 0.5, "pvalue": 0.001}
    graph = BooleanNetwork._from_terms(
        "ABC", terms, [0, 0.1, 0], edge_data={("A", "B"): learned, ("C", "A"): learned}
    ).to_networkx()
    assert list(graph) == ["A", "B", "C"]
    assert graph.nodes["A"] == {"rule": "NOT B", "noise": 0}
    assert graph.nodes["B"]["noise"] == 0.1
    assert dict(graph.edges) == {
        ("B", "A"): {"sign": -1, **learned},
        ("A", "B"): {"sign": 0},
        ("B", "B"): {"sign": 0},
    }


def test_graph_without_networkx_names_the_extra(network, monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    with pytest.raises(ImportError, match=r"sklearn-bocse\[graph\]"):
        network.to_networkx()


@pytest.mark.parametrize(
    ("noise", "ending"),
    [(0, ""), (0.05, ", noise 0.05"), ({"A": 0.1}, ", noise 0 to 0.1")],
)
def test_repr(noise, ending):
    expected = f"<BooleanNetwork: 3 nodes, 4 edges{ending}>"
    assert repr(BooleanNetwork(RULES, noise)) == expected


def test_str_lists_rules_and_cuts_long_ones(network):
    assert str(network) == "A = NOT C\nB = A\nC = A AND B"
    wide = BooleanNetwork({"Y": " | ".join(f"x{i}" for i in range(99))})
    lines = str(wide).splitlines()
    assert lines[0].endswith("more characters)")
    assert lines[50:] == ["... (50 more nodes)"]


def test_pickled_state_holds_no_class_of_ours():
    network = network_with_names(AWKWARD_NAMES)
    operations = pickletools.genops(pickle.dumps(vars(network)))
    assert not any("sklearn_bocse" in str(value) for _, value, _ in operations)
    restored = pickle.loads(pickle.dumps(network))
    assert_same_network(restored, network)
    assert restored.to_bnet() == network.to_bnet()
