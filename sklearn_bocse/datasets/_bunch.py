"""Named columns to the containers that scikit-learn's data set functions return."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.utils import Bunch

Columns = Mapping[str, NDArray[Any]]


def make_bunch(features: Columns, targets: Columns, *, as_frame: bool) -> Bunch:
    """Gather columns as arrays or pandas objects; a lone target is one-dimensional."""
    feature_names, target_names = list(features), list(targets)
    one_target = len(targets) == 1
    if as_frame:
        frame = _make_frame({**features, **targets})
        data = frame[feature_names]
        target = frame[target_names[0] if one_target else target_names]
    else:
        frame = None
        data = np.column_stack(list(features.values()))
        stacked = np.column_stack(list(targets.values()))
        target = stacked[:, 0] if one_target else stacked
    return Bunch(
        data=data,
        target=target,
        feature_names=feature_names,
        target_names=target_names,
        frame=frame,
    )


def _make_frame(columns: Columns) -> Any:
    try:
        import pandas as pd
    except ImportError as error:
        raise ImportError(
            "as_frame=True needs pandas. Run `pip install pandas`, or pass "
            "as_frame=False to get NumPy arrays."
        ) from error
    return pd.DataFrame(columns)
