"""How well the default selector recovers the Markov blanket of every variable."""

import json

import numpy as np
import pandas as pd

from .common import arguments, each, select, show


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


def made_network(n_nodes=20, n_rows=5000):
    """Return rows from a random network with two parents a node, and its blankets."""
    rng = np.random.default_rng(0)
    frame, blankets = pd.DataFrame(index=range(n_rows)), {}
    for node in (f"v{i}" for i in range(n_nodes)):
        parents = rng.permutation(frame.columns)[:2].tolist()
        pattern = frame[parents].to_numpy(int) @ (1 << np.arange(len(parents)))
        frame[node] = (
            rng.random(n_rows) < rng.permutation([0.1, 0.3, 0.7, 0.9])[pattern]
        )
        for member in (family := {node, *parents}):
            blankets.setdefault(member, set()).update(family - {member})
    return frame, blankets


def load(data, name):
    if name == "made":
        return made_network()
    frame = pd.read_csv(data / "blankets" / f"{name}.tsv.gz", sep="\t")
    return frame, json.loads((data / "blankets" / f"{name}.json").read_text())


def main():
    args = arguments(__doc__, ["child", "alarm", "andes", "made"])
    if not (args.data and (args.data / "blankets").is_dir()):
        print("The data folder has no blankets/, so only a made network is used.\n")
        args.parts = ["made"]

    def row(name):
        frame, truth = load(args.data, name)
        tasks = [(frame, target, set(blanket)) for target, blanket in truth.items()]
        results = np.array(each(trial, tasks[:: 10 if args.quick else 1], args.jobs))
        counts = results[:, 1:].sum(axis=0).astype(int).tolist()
        return [name, len(results), float(results[:, 0].mean()), *counts]

    header = ["network", "variables", "mean F1", "found", "false", "missed"]
    show("Markov blankets from 5,000 rows", header, map(row, args.parts))


if __name__ == "__main__":
    main()
