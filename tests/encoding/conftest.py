import pytest

from sklearn_bocse import BoCSESelector, BooleanTableClassifier

from .helpers import make_frame


@pytest.fixture(params=["pandas", "polars", "pyarrow"])
def frame(request):
    """Make a table from a dict of columns, in each frame library in turn."""
    return lambda columns: make_frame(request.param, columns)


@pytest.fixture(params=["selector", "classifier"])
def estimator(request):
    if request.param == "selector":
        return BoCSESelector(random_state=0)
    return BooleanTableClassifier()
