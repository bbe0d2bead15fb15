"""The summary of a selector that was stored before 0.4.0, which prints as it did."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._report import shorten
from ._facts import Facts, overstates

_STOP_REASONS = {
    "not_significant": "no other column was significant",
    "explained": "the selection determines y on this data",
    "max_features": "max_features was reached",
    "no_candidates": "no column that varies was left",
}
_PROMISES = {
    "familywise": "The chance of any false feature is held to alpha = {:g}.",
    "fdr": "The false discovery rate, a mean share of features, is held to {:g}.",
    "published": "Each test is at {:g} whatever the columns: expect false features.",
}


def as_stored(
    selector: Any, facts: Facts, columns: dict[str, Any]
) -> tuple[list[str], list[str]]:
    """Return the notes, and the columns to print; none stands for all."""
    left, searched = selector.conditional_entropy_, facts.order_searched
    reason = _STOP_REASONS[selector.stop_reason_]
    notes = [
        f"H({facts.outcome}) = {left[0]:.3f} bits. Stopped because {reason}.",
        f"Looked at all groups of up to {searched} columns."
        if searched > 1
        else "Looked at single columns (group size 1).",
    ]
    if facts.promise:
        notes.append(_PROMISES[facts.promise[0]].format(facts.promise[1]))
    shown = ["feature", "bits", "entropy_left", "pvalue", "entry", "stand_ins"]
    if overstates(selector):
        shown[1:3] = "score", "held_out_left"
        notes.insert(
            0,
            f"On new rows about {selector.held_out_entropy_[-1]:.3f} bits are left; "
            f"the training rows' own patterns leave {left[-1]:.3f}.",
        )
    elif (selector.pvalues_[left[:-1] == 0] <= 1).any():
        notes.append("Where most patterns occur once, 0 bits can be significant.")
    if "stand_ins" not in columns:
        return notes, []
    if any(columns["stand_ins"]):
        notes.append("This data cannot tell a feature from its stand-ins.")
    faded = columns["final_pvalue"] > np.maximum(100 * columns["pvalue"], 1e-6)
    if faded.any():
        listed = ", ".join(map(shorten, np.array(columns["feature"])[faded]))
        notes[:0] = (
            f"Evidence has faded since entry for: {listed}.",
            "final_pvalue is given all the other features.",
        )
        shown.insert(4, "final_pvalue")
    return notes, shown
