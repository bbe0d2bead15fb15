"""Fitted estimators that a release pickled must open and work in every later one.

After a change to fitted state, add a migration and keep the old files. Store the
state of a new release with ``python -m tests.stored.test_pickles``.
"""

import io
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sklearn_bocse
from sklearn_bocse import BoCSENetwork, BoCSESelector, BooleanTableClassifier

HERE = Path(__file__).parent
ROWS = np.arange(240)
X = pd.DataFrame(
    {
        "flag": ROWS % 2 == 0,
        "colour": np.array(["red", "blue", None])[ROWS % 3],
        "heat": 35 + ROWS * 37 % 240 / 40,
    }
)
Y = pd.Series(X.flag & (X.heat >= 38) | (X.colour == "red"), name="ill")
WIDE = ROWS[:40, None] * np.arange(1, 71) // 7 % 3  # patterns beyond 64 bits
STATES = ROWS[:, None] >> np.arange(3) & 1


def fit():
    following = np.column_stack([STATES[:, 1], STATES[:, 0] & STATES[:, 2], 0 * ROWS])
    return {
        "selector": BoCSESelector(random_state=0).fit(X, Y),
        "table": BooleanTableClassifier().fit(X, Y),
        "wide": BooleanTableClassifier().fit(WIDE, WIDE[:, 9]),
        "network": BoCSENetwork(random_state=0).fit(STATES, following),
    }


@pytest.mark.filterwarnings("ignore:Trying to unpickle")
@pytest.mark.parametrize("path", sorted(HERE.glob("*.pickle")), ids=lambda p: p.stem)
def test_stored_estimators_still_work(path):
    stored = pickle.loads(path.read_bytes())
    assert stored["selector"].transform(X).shape == (240, 3)
    assert set(stored["selector"].summary()["feature"]) == set(X)
    assert (stored["table"].predict(X) == Y).all()
    assert stored["table"].predict(X[:1].assign(colour="green", flag=False)) == [False]
    assert "flag AND heat >= 38" in stored["table"].export_rules()
    assert stored["table"].table_["count"].sum() == 240
    assert not stored["wide"].is_unseen(WIDE).any()
    assert stored["network"].predict([[1, 0, 1]]).tolist() == [[0, 1, 0]]
    assert stored["network"].edges_["sign"].tolist() == [1, 1, 1]
    assert "x1, x0 & x2" in stored["network"].network_.to_bnet()


def test_fitted_state_holds_no_private_class():
    found = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            found.add((module.split(".")[0], name))
            return super().find_class(module, name)

    Recorder(io.BytesIO(pickle.dumps(fit()))).load()
    assert {package for package, _ in found} <= {"sklearn_bocse", "numpy"}
    ours = {name for package, name in found if package == "sklearn_bocse"}
    assert ours <= set(sklearn_bocse.__all__)


if __name__ == "__main__":
    with (HERE / f"{sklearn_bocse.__version__}.pickle").open("xb") as file:
        pickle.dump(fit(), file, protocol=4)
