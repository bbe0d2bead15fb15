"""Headers and brackets as BoolNet defines them, and names in other scripts."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sklearn_bocse import BooleanNetwork
from sklearn_bocse._network._names import make_identifiers


def read(folder, text):
    (folder / "model.bnet").write_text(text)
    return BooleanNetwork.read_bnet(folder / "model.bnet")


@pytest.mark.parametrize(
    ("text", "rules"),
    [
        ("targets, factors,\nA, !A", {"A": "NOT A"}),
        ("# note\nTargets,Functions , ,\nA, !A", {"A": "NOT A"}),
        ("targets, factors, probabilities,\nA, !A", {"A": "NOT A"}),
        ("target, function\nA, !A", {"A": "NOT A"}),
        ("targets, factors\nA, B\ntargets, factors\nB, A", {"A": "B", "B": "A"}),
        ("targets, factors\ntarget, factor", {"target": "factor", "factor": "factor"}),
        ("target, factor\nfactor, 1", {"target": "factor", "factor": "1"}),
        ("function, 0\nTarget, function", {"function": "0", "Target": "function"}),
        (
            "targets, factors\ntargets, factors\nfactors, 1",
            {"targets": "factors", "factors": "1"},
        ),
    ],
)
def test_header_is_told_from_a_rule(tmp_path, text, rules):
    assert read(tmp_path, text).rules == rules


@pytest.mark.parametrize(
    ("opening", "closing", "operator"),
    [
        ("(", " | B)", "OR"),
        ("(B & ", ")", "AND"),
        ("((", " | B) & 1)", "OR"),
        ("!(!(", " | B))", "OR"),
    ],
)
def test_chain_in_nested_brackets_is_flat(tmp_path, opening, closing, operator):
    network = read(tmp_path, "A, " + opening * 3000 + "A" + closing * 3000)
    assert network.inputs["A"] == ["A", "B"]
    assert set(network.rules["A"].split()) == {"A", "B", operator}


@given(st.lists(st.text("细胞_2", min_size=1, max_size=4), unique=True))
def test_clashing_names_take_the_first_free_number(names):
    taken, expected = {n for n in names if make_identifiers([n]) == [n]}, []
    for name in names:
        (stem,) = make_identifiers([name])
        options = [stem, *(f"{stem}_{k}" for k in range(2, len(names) + 2))]
        free = next(option for option in options if option not in taken)
        expected.append(name if name == stem else free)
        taken.add(expected[-1])
    assert make_identifiers(names) == expected
