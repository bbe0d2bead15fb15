"""Choosing further columns once none is significant."""

from __future__ import annotations

from ._arrays import Array
from ._context import Context
from ._data import Data


def next_filler(data: Data, context: Context, free: Array) -> int:
    return int(free.argmax())
