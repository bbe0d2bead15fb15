import numpy as np
import pandas as pd
import pytest

from sklearn_bocse import BooleanTableClassifier

from .helpers import coins, pipeline


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", [bool, np.uint8, int, "f2", "f4", ">f8"])
def test_read_only_memory_maps_work(tmp_path, dtype, order):
    X = coins(100, 10)
    arrays = X.astype(dtype, order=order), X[:, 2] & X[:, 9], np.ones(100)
    for name, array in zip("Xyw", arrays, strict=True):
        np.save(tmp_path / name, array)
    X, y, weights = (np.load(tmp_path / f"{name}.npy", "r") for name in "Xyw")
    assert pipeline().fit(X, y).score(X, y) == 1
    assert pipeline().fit(X, y, bocseselector__sample_weight=weights).score(X, y) == 1
    assert BooleanTableClassifier().fit(X, y, weights).score(X, y) == 1


@pytest.mark.parametrize("output", ["default", "pandas"])
def test_a_frame_is_not_changed(output):
    X = pd.DataFrame({0: [None, "a"] * 20, 1: [np.nan, *range(39)]}, dtype=object)
    original = X.copy()
    model = pipeline(include=[0, 1]).set_output(transform=output)
    model.fit(X, [0, 1] * 20).predict(X)
    pd.testing.assert_frame_equal(X, original)
