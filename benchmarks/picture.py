"""Draws the README's picture from the first two tables of docs/benchmarks.md.

Run ``python -m benchmarks.picture`` after those tables change.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from sklearn_bocse.plot._common import BLUE, GREY

DOCS = Path(__file__).parents[1] / "docs"
METHODS = {"BoCSE": BLUE, "stepwise": GREY}


def read_table(first_header):
    """Return the page's first table that begins so, as {row: {column: cell}}."""
    page = (DOCS / "benchmarks.md").read_text(encoding="utf-8")
    text = page[page.index(f"| {first_header} |") :].split("\n\n")[0]
    header, _, *rows = (line.strip("| ").split(" | ") for line in text.splitlines())
    return {row[0]: dict(zip(header, row, strict=True)) for row in rows}


def pooled(rows, place=0):
    """Return each method's share over all data sets; a cell is 'found / false'."""
    weights = [int(row.get("data sets", 1)) for row in rows]
    shares = [[float(row[m].split("/")[place]) for m in METHODS] for row in rows]
    return np.average(shares, axis=0, weights=weights)


def draw(ax, title, shares):
    places = np.arange(len(shares))
    for i, (method, color) in enumerate(METHODS.items()):
        widths = [100 * pair[i] for pair in shares.values()]
        bars = ax.barh(places + 0.4 * i - 0.2, widths, 0.38, color=color, label=method)
        ax.bar_label(bars, fmt="%.0f%%", padding=3)
    ax.set_yticks(places, shares)
    ax.set(xlim=(0, 110), xticks=[], ylim=(len(shares) - 0.4, -0.6))
    ax.set_title(title, loc="left", fontsize="medium", fontweight="bold")
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)


def main():
    cases, derived = read_table("case"), read_table("derived column")
    curved = [cases.pop("curved")]
    del cases["spending"]  # neither linear nor curved: most of its y are 0
    kinds = {"linear effects": list(cases.values()), "curved effects": curved}
    false = {kind: pooled(rows, 1) for kind, rows in kinds.items()}
    false["a column is derived\nfrom the causes"] = pooled(list(derived.values()))

    plt.rcParams["font.size"] = 12
    figure, (top, bottom) = plt.subplots(
        2, figsize=(6.4, 3.9), height_ratios=[2, 3], layout="constrained"
    )
    draw(top, "Causes found", {kind: pooled(rows) for kind, rows in kinds.items()})
    draw(bottom, "Data sets with a false column", false)
    bottom.legend(["BoCSE", "stepwise regression"], frameon=False, loc="upper right")
    figure.savefig(DOCS / "comparison.png", dpi=100)


if __name__ == "__main__":
    main()
