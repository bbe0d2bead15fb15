import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sklearn_bocse import BooleanNetwork
from sklearn_bocse._network._names import make_identifiers

from .helpers import (
    AWKWARD_NAMES,
    PUBLISHED,
    assert_same_network,
    network_with_names,
    random_states,
    reference_value,
)

GOLDEN = Path(__file__).with_name("format_1.bnet")
RULES = {"A": "B AND NOT C", "B": "1", "C": "C"}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("bnet") / "model.bnet"

    def read(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return BooleanNetwork.read_bnet(str(path))

    return read


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_model_means_what_its_text_says(data_dir, read, name):
    path = data_dir / "bnet" / f"{name}.bnet"
    rules = dict(re.findall(r"(?m)^(\w+)\s*,(.*)", path.read_text(encoding="utf-8")))
    network = BooleanNetwork.read_bnet(path)
    assert set(rules) - {"targets"} <= set(network.nodes)
    for row in random_states(network, 10):
        state = dict(zip(network.nodes, row, strict=True))
        expected = [reference_value(rules.get(node, node), state) for node in state]
        assert network.step(row).tolist() == expected
    assert_same_network(read(network.to_bnet()), network)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [("", name) for name in ("utf-8", "cp1252", "mac-roman", "gbk")]
    + [("\ufeff", f"utf-{form}") for form in ("8", "16-le", "16-be", "32-le")],
)
def test_encodings_and_line_ends(read, mark, encoding, newline):
    text = f"{mark}targets, factors\n# Aurélien… x, y\nA, B & !C # é\nB, 1\n"
    assert read(text.replace("\n", newline).encode(encoding)).rules == RULES


@pytest.mark.parametrize(
    "text",
    [
        "A,B&!C\nB,1",
        "\n\n# note\nTargets,Functions\n\nA\t,\t(B) & !!!C  \n B, TRUE",
        "targets, factors # header\nA, B\xa0& !C | false\n#\u2028\x0c\x85 x\nB, true",
    ],
)
def test_dialects(read, text):
    assert read(text).rules == RULES


def test_names_that_other_writers_allow(read):
    network = read("IL-2, NOT & !ALL\nNkx2.5, IL-2 | 4EBP1")
    assert network.nodes == ["IL-2", "Nkx2.5", "NOT", "ALL", "4EBP1"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b"A, !B", "'A' already has a rule on line 3"),
        (b"C, B[-2]", "time lags"),
        (b"C, B, 0.8", "probability column"),
        (b"C, MAJ(A, B, C)", "counting and time functions"),
        (b"C, sumgt(A, B, 1)", "counting and time functions"),
        (b"C, all[t=1..2](A[-t])", "counting and time functions"),
        (b"\x1b[32mC, A", "control character"),
        (b"C = A", "no comma"),
        (b"C,", "rule is empty"),
        (b", A", "'' cannot be the name"),
        (b"true, A", "'true' cannot be the name"),
        (b"C, A, B", "found ','"),
        (b"C, A AND B", "found 'AND'"),
        (b"C, (A & B", "never closed"),
        (b"C\xe9, A", "not UTF-8"),
        ("C, A".encode("utf-16-le"), "not UTF-8"),
        pytest.param(b"C, " + b"!(" * 10**5, "nested more than", id="nesting"),
        (b"# sklearn_bocse format 2\nC <- A", "has format 2.*upgrade"),
        (b'# sklearn_bocse node Z {"noise": 0.1}', "'Z', not a node"),
        (b'# sklearn_bocse node A {"noise": 0.1', "not valid JSON"),
        (b'# sklearn_bocse node A {"noise": 2}', "'noise' set to 2"),
        (b'# sklearn_bocse node A {"function": 2}', "'function' set to 2"),
        (b'# sklearn_bocse node A {"name": "B"}', "two nodes are named 'B'"),
    ],
)
def test_malformed_file_gives_line_and_cause(read, line, cause):
    with pytest.raises(ValueError, match=rf"model\.bnet, line 4: .*{cause}"):
        read(b"targets, factors\r\n\r\nA, B\r\n" + line)


@pytest.mark.parametrize("text", ["", "targets, factors\n# nothing\n"])
def test_file_without_rules_is_refused(read, text):
    with pytest.raises(ValueError, match="holds no rules"):
        read(text)


@given(st.just(AWKWARD_NAMES) | st.lists(st.text(min_size=1), min_size=1, unique=True))
def test_names_order_and_noise_are_restored(read, names):
    network = network_with_names(names)
    text = network.to_bnet()
    restored = read(text)
    assert_same_network(restored, network)
    assert restored.to_bnet() == text
    assert re.fullmatch(
        r"targets, factors\n(#[ -~]*\n)+([A-Za-z_]\w*, [\w!&|() ]+\n)+", text, re.ASCII
    )


def test_safe_names_keep_their_spelling():
    names = ["IL-2", "IL_2", "IL.2", "4EBP1", "IFNλ", "Café", "ALL", "Ras", "RAS"]
    expected = "IL_2_2 IL_2 IL_2_3 _4EBP1 IFNlambda Cafe _ALL Ras RAS"
    assert make_identifiers(names) == expected.split()


def test_only_inputs_that_matter_are_written():
    text = BooleanNetwork({"A": "A & B | A & !B", "C": "B & !B"}).to_bnet()
    assert text.endswith("\nA, A\nC, 0\nB, B\n")


def test_format_1_stays_readable():
    rules = {
        "NFκB": "`IL-2` & !ALL | IL_2",
        "IL-2": "`IL-2`",
        "ALL": "1",
        "IL_2": "!NFκB & (IL_2 | `IL-2`)",
    }
    network = BooleanNetwork.read_bnet(GOLDEN)
    assert_same_network(network, BooleanNetwork(rules, [0.05, 0, 0.125, 0]))
    assert network.to_bnet() == GOLDEN.read_text()
