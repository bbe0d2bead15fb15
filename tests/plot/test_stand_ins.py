"""The picture of a selection accounts for every stand-in."""

import pytest

from sklearn_bocse.plot import SelectionDisplay

plt = pytest.importorskip("matplotlib.pyplot")


def test_two_stand_ins_are_named_and_the_others_counted():
    plt.switch_backend("agg")
    display = SelectionDisplay(
        feature_names=["first", "second"],
        conditional_entropy=[1, 0.6, 0.5],
        pvalues=[0.01, 0.02],
        stand_ins=[list("ab"), list("cdefg")],
    ).plot()
    texts = [text.get_text() for text in display.figure_.findobj(plt.Text)]
    plt.close(display.figure_)
    notes = {text.partition("   or ")[2] for text in texts} - {""}
    assert notes == {"a, b", "c, d and 3 more"}
