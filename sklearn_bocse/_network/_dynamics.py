"""Running the functions of a network: one step from many states, or many from one."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ._expression import evaluate
from ._function import Function

UPDATES = "synchronous", "asynchronous"

Bits = NDArray[np.uint8]


def successors(functions: Sequence[Function], rows: Bits) -> Bits:
    """Return the value of every function in each row of states."""
    columns, ones = _pack(rows), (1 << len(rows)) - 1
    return _unpack([evaluate(rule, columns, ones) for rule, _ in functions], len(rows))


def run_synchronously(
    functions: Sequence[Function],
    series: Bits,
    free: NDArray[np.intp],
    noise: NDArray[np.float64],
    rng: np.random.RandomState,
) -> None:
    """Fill in `series` after its first row, updating all `free` nodes at each step."""
    for time in range(1, len(series)):
        before = series[time - 1].tolist()
        state = np.array([evaluate(rule, before, 1) for rule, _ in functions])
        state ^= rng.random_sample(len(noise)) < noise
        series[time] = before
        series[time, free] = state[free]


def run_asynchronously(
    functions: Sequence[Function],
    series: Bits,
    free: NDArray[np.intp],
    noise: NDArray[np.float64],
    rng: np.random.RandomState,
) -> None:
    """Fill in `series` after its first row, updating one `free` node at each step."""
    state = series[0].tolist()
    for time in range(1, len(series)):
        if len(free):
            node = free[rng.randint(len(free))]
            flipped = bool(rng.random_sample() < noise[node])
            state[node] = evaluate(functions[node][0], state, 1) ^ flipped
        series[time] = state


def _pack(rows: Bits) -> list[int]:
    """Turn each column into an integer whose bit r is its value in row r."""
    packed = np.packbits(np.ascontiguousarray(rows.T), axis=1, bitorder="little")
    return [int.from_bytes(column.tobytes(), "little") for column in packed]


def _unpack(columns: list[int], n_rows: int) -> Bits:
    n_bytes = (n_rows + 7) // 8
    content = b"".join(column.to_bytes(n_bytes, "little") for column in columns)
    packed = np.frombuffer(content, dtype=np.uint8).reshape(len(columns), n_bytes)
    return np.unpackbits(packed, axis=1, count=n_rows, bitorder="little").T.copy()
