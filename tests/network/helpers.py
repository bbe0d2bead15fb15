"""A slow reference for rule text, and networks that several test modules use."""

import itertools
import re

import numpy as np
from hypothesis import strategies as st

from sklearn_bocse import BooleanNetwork

PUBLISHED = [
    "bbm001_macrophage",
    "bbm075_inflammatory_bowel",
    "bbm138_apoptosis",
    "bbm244_lymphopoiesis",
    "davidich_yeast",
    "faure_cellcycle",
    "grieco_mapk",
    "jaoude_thdiff",
    "klamt_tcr",
]

AWKWARD_NAMES = [
    *["IL-2", "IL_2", "IL 2", "IL_2_2", "Nkx2.5", "4EBP1", "ERK1/2", "NFκB", "细胞"],
    *["ALL", "_ALL", "all", "maj", "True", "false", "targets", "targets2", "factors"],
    *["AND", "or", "NOT", "0", "1", "42", "Ras", "RAS", "ras", "timeis", "lifetimeLT"],
    *["a<b", "a&b", '"a"', "it's", "a\nb", "a\r\0", "#", "a, b", "`", " ", "-->"],
    *["cell", "tr_cell", "time", "pi", "NA", "NaN", "Inf", "T", "e5", "s_1", "_"],
]

rule_texts = st.recursive(
    st.sampled_from([*"ABCDE", *"ABCDE", "0", "1"]),
    lambda parts: st.one_of(
        parts.map("!{}".format),
        parts.map("!({})".format),
        st.builds("{} {} {}".format, parts, st.sampled_from("&|"), parts),
        st.builds("({}) {} ({})".format, parts, st.sampled_from("&|"), parts),
    ),
    max_leaves=20,
)


def reference_value(text, state):
    """Evaluate a rule by rewriting its text until one digit is left."""
    text = re.sub(r"\w+", lambda name: str(state.get(name[0], name[0])), text)
    text = "(" + "".join(text.split()) + ")"
    while len(text) > 1:
        text = re.sub(r"\(([^()]*)\)", _flat_value, text)
    return int(text)


def _flat_value(match):
    text = match[1].replace("!!", "").replace("!0", "1").replace("!1", "0")
    return str(int(any("0" not in term for term in text.split("|"))))


def reference_signs(text, names):
    """Find each input's sign by flipping it in every state."""
    changes = {name: set() for name in names}
    for values in all_states(len(names)):
        state = dict(zip(names, values, strict=True))
        for name in names:
            low, high = (reference_value(text, {**state, name: v}) for v in (0, 1))
            changes[name] |= {high - low} - {0}
    return {name: sum(seen) for name, seen in changes.items() if seen}


def all_states(n_nodes):
    return list(itertools.product((0, 1), repeat=n_nodes))


def random_states(network, n_states=40):
    return np.random.default_rng(0).integers(2, size=(n_states, len(network.nodes)))


def network_with_names(names):
    """Return a noisy network in which every node is a target and an input."""
    n = len(names)
    terms = [
        [[((i + 1) % n, True), ((i + 2) % n, False)], [((i + 3) % n, True)]]
        for i in range(n)
    ]
    return BooleanNetwork._from_terms(
        names, terms, np.linspace(0, 0.3, n), n_filled=np.arange(n) % 3
    )


def assert_same_network(left, right):
    assert left.nodes == right.nodes
    assert left.rules == right.rules
    assert left._signs() == right._signs()
    np.testing.assert_array_equal(left.noise, right.noise)
    states = random_states(left)
    np.testing.assert_array_equal(left.step(states), right.step(states))
