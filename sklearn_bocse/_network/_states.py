"""Users' states and noise levels to arrays in node order."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import narwhals as nw
import numpy as np
from numpy.typing import NDArray


def check_states(states: Any, nodes: list[str]) -> NDArray[np.uint8]:
    """Return one state or rows of states, with the nodes along the last axis."""
    frame = nw.from_native(states, eager_only=True, pass_through=True)
    if isinstance(frame, nw.DataFrame) and _are_names(frame.columns):
        _check_complete(frame.columns, nodes)
        columns = [frame.get_column(node).to_numpy()[:, None] for node in nodes]
        pairs = zip(columns, nodes, strict=True)
        return np.hstack([_check_bits(column, [node]) for column, node in pairs])
    if _is_by_name(states):
        _check_complete(states.keys(), nodes)
        states = [states[node] for node in nodes]
        if any(np.ndim(value) for value in states):
            raise ValueError("A state given by name must hold one value for each node.")
    array = np.asarray(states)
    if array.dtype.kind not in "biuf":
        # One string in a list would otherwise turn its valid neighbours into text.
        array = np.asarray(states, dtype=object)
    if array.ndim not in (1, 2) or array.shape[-1] != len(nodes):
        raise ValueError(
            f"Expected a state of {len(nodes)} values, or rows of such states, "
            f"but got shape {array.shape}."
        )
    return _check_bits(array, nodes)


def check_start(
    state: Any, nodes: list[str], rng: np.random.RandomState
) -> NDArray[np.uint8]:
    """Return one initial state; for None, a random one."""
    if state is None:
        return rng.randint(2, size=len(nodes), dtype=np.uint8)
    rows = np.atleast_2d(check_states(state, nodes))
    if len(rows) != 1:
        raise ValueError(f"initial_state must be one state, got {len(rows)}.")
    return rows[0]


def check_fixed(fixed: Mapping[str, int], nodes: list[str]) -> dict[int, int]:
    """Return the value of each fixed node, by position."""
    if not isinstance(fixed, Mapping):
        raise TypeError(f"fixed must map node names to 0 or 1, got {fixed!r}.")
    positions = _find(fixed, nodes, "fixed")
    values = check_states(fixed, list(fixed))
    return dict(zip(positions, values.tolist(), strict=True))


def check_noise(noise: Any, nodes: list[str]) -> NDArray[np.float64]:
    """Return a new array with the noise of each node."""
    if _is_by_name(noise):
        _find(noise.keys(), nodes, "noise")
        noise = [noise.get(node, 0.0) for node in nodes]
    levels = np.asarray(noise, dtype=object)
    if levels.shape not in ((), (len(nodes),)):
        raise ValueError(
            f"noise must be one number, or one for each of the {len(nodes)} nodes, "
            f"but has shape {levels.shape}."
        )
    levels = np.broadcast_to(levels, len(nodes))
    for node, level in zip(nodes, levels, strict=True):
        if not (isinstance(level, Real) and 0 <= float(level) <= 1):
            raise ValueError(
                f"noise must be between 0 and 1, but node {node!r} has {level!r}."
            )
    return levels.astype(np.float64)


def _are_names(labels: Iterable[object]) -> bool:
    """Tell names from the numbers that pandas uses in their absence."""
    return any(isinstance(label, str) for label in labels)


def _is_by_name(values: Any) -> bool:
    if nw.dependencies.is_pandas_like_series(values):
        return _are_names(values.keys())
    return isinstance(values, Mapping)


def _find(names: Iterable[str], nodes: list[str], parameter: str) -> list[int]:
    positions = {node: position for position, node in enumerate(nodes)}
    try:
        return [positions[name] for name in names]
    except KeyError as error:
        raise ValueError(f"{parameter} names {error}, which is not a node.") from None


def _check_complete(names: Iterable[str], nodes: list[str]) -> None:
    given = set(names)
    if missing := [node for node in nodes if node not in given]:
        others = f" and {len(missing) - 1} more" if len(missing) > 1 else ""
        raise ValueError(f"No value is given for node {missing[0]!r}{others}.")


def _check_bits(array: NDArray[Any], nodes: list[str]) -> NDArray[np.uint8]:
    if array.dtype.kind in "biuf":
        valid = (array == 0) | (array == 1)
    else:
        valid = np.vectorize(_is_bit, otypes=[bool])(array)
    if not valid.all():
        first = int(valid.argmin())
        raise ValueError(
            f"States must be 0 or 1, but node {nodes[first % len(nodes)]!r} "
            f"has {array.item(first)!r}."
        )
    return array.astype(np.uint8)


def _is_bit(value: object) -> bool:
    return isinstance(value, Real | np.bool_) and value in (0, 1)
