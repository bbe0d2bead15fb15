"""What the example scripts share."""

import argparse
from pathlib import Path

from matplotlib.figure import Figure


def save_figure(figure: Figure, name: str) -> None:
    """Write a figure to ``figures/`` under the current directory."""
    path = Path("figures", f"{name}.png")
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=120)
    print(f"\nSaved {path}")


def data_folder(description: str | None) -> Path | None:
    """Return the folder of UCI files named on the command line, if any."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        help="the folder that holds the UCI files, or is to receive the download "
        "(default: scikit-learn's data folder)",
    )
    return parser.parse_args().folder
