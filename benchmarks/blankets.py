"""How well the default selector recovers the Markov blanket of every variable."""

import json

import numpy as np
import pandas as pd

from .common import arguments, data_folder, each, select, show


def trial(frame, target, blanket):
    """Return F1, and the numbers of true, false and missed members."""
    found = set(frame.columns[select(frame, frame[target], exclude=[target])])
    right, size = len(found & blanket), len(found) + len(blanket)
    return (
        2 * right / size if size else 1.0,
        right,
        len(found - blanket),
        len(blanket - found),
    )


def main():
    args = arguments(__doc__, ["child", "alarm", "andes"])
    folder = data_folder(args, "blankets")

    def row(name):
        frame = pd.read_csv(folder / f"{name}.tsv.gz", sep="\t")
        truth = json.loads((folder / f"{name}.json").read_text())
        tasks = [(frame, target, set(blanket)) for target, blanket in truth.items()]
        results = np.array(each(trial, tasks[:: 10 if args.quick else 1], args.jobs))
        counts = results[:, 1:].sum(axis=0).astype(int).tolist()
        return [name, len(results), float(results[:, 0].mean()), *counts]

    header = ["network", "variables", "mean F1", "found", "false", "missed"]
    show("Markov blankets from 5,000 rows", header, map(row, args.parts))


if __name__ == "__main__":
    main()
