import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sklearn_bocse import BooleanNetwork
from sklearn_bocse.datasets._random_network import _cover, make_boolean_network

from .helpers import all_states, assert_same_network


def test_default_is_noise_free_pairs():
    X, Y, network = make_boolean_network(random_state=0)
    assert X.shape == Y.shape == (100, 50)
    assert X.dtype == Y.dtype == np.uint8
    assert X.mean() == pytest.approx(0.5, abs=0.03)
    assert network.nodes == [f"x{i}" for i in range(50)]
    assert_array_equal(Y, network.step(X))


def test_noise_flips_that_share_of_outputs():
    X, Y, network = make_boolean_network(n_samples=1000, noise=0.1, random_state=0)
    assert (network.step(X) != Y).mean() == pytest.approx(0.1, abs=0.01)
    assert_array_equal(network.noise, 0.1)


def test_inputs_are_the_other_nodes_that_have_an_effect():
    network = make_boolean_network(8, 2, random_state=0)[2]
    states = np.array(all_states(8))
    for source, flip in zip(network.nodes, np.eye(8, dtype=int), strict=True):
        affected = (network.step(states) != network.step(states ^ flip)).any(axis=0)
        assert affected.tolist() == [source in x for x in network.inputs.values()]
        assert source not in network.inputs[source]


def test_tables_are_fair_coins():
    network = make_boolean_network(2000, 2, n_samples=0, random_state=0)[2]
    counts = np.bincount([len(inputs) for inputs in network.inputs.values()])
    # Of the 16 functions of two inputs, 2 use neither, 4 use one and 10 use both.
    assert counts / 2000 == pytest.approx(np.array([2, 4, 10]) / 16, abs=0.03)


def test_terms_reproduce_every_table_of_three_inputs():
    for table in map(list, all_states(8)):
        terms = [_cover(table, [0, 1, 2]), [], []]
        network = BooleanNetwork._from_terms("ABC", terms, 0.0)
        assert network.step(all_states(3))[:, 0].tolist() == table


def test_seed_fixes_the_data_and_alone_fixes_the_network():
    first, again = (make_boolean_network(noise=0.1, random_state=0) for _ in range(2))
    assert_array_equal(first[:2], again[:2])
    assert_same_network(first[2], again[2])
    assert make_boolean_network(n_samples=7, random_state=0)[2].rules == first[2].rules


def test_no_inputs_gives_constants():
    assert make_boolean_network(1, 0, random_state=0)[2].inputs == {"x0": []}


@pytest.mark.parametrize(
    "arguments",
    [
        {"n_nodes": 0},
        {"n_nodes": 3},
        {"n_inputs": 17},
        {"n_samples": -1},
        {"noise": 1.1},
        {"noise": np.nan},
    ],
)
def test_bad_argument_is_named(arguments):
    with pytest.raises(ValueError, match=next(iter(arguments))):
        make_boolean_network(**arguments)
