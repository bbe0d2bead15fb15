"""
The cell cycle
==============

Learn the mammalian cell cycle from time series, and save it for other tools::

    python examples/cell_cycle.py [MODEL.bnet]

Simulates short noisy experiments on the model of Fauré, Naldi, Chaouiya and Thieffry
(Bioinformatics 22, 2006), or on the one given, and learns it back. Writes
learned_network.bnet, .sbml and .png into the current directory.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from sklearn_bocse import BoCSENetwork, BooleanNetwork
from sklearn_bocse.plot import NetworkDisplay

CELL_CYCLE = {
    "CycD": "CycD",
    "Rb": "NOT CycD AND NOT CycB AND (p27 OR NOT (CycE OR CycA))",
    "E2F": "NOT Rb AND NOT CycB AND (p27 OR NOT CycA)",
    "CycE": "E2F AND NOT Rb",
    "CycA": "(E2F OR CycA) AND NOT Rb AND NOT Cdc20 AND NOT (Cdh1 AND UbcH10)",
    "p27": "NOT (CycD OR CycB) AND (NOT (CycE OR CycA) OR p27 AND NOT (CycE AND CycA))",
    "Cdc20": "CycB",
    "Cdh1": "Cdc20 OR NOT CycB AND (p27 OR NOT CycA)",
    "UbcH10": "NOT Cdh1 OR UbcH10 AND (Cdc20 OR CycA OR CycB)",
    "CycB": "NOT Cdc20 AND NOT Cdh1",
}


def experiments(model, rng, n_series=400, n_steps=4, noise=0.02):
    """Return many short series: a long one would only repeat its attractor."""
    return [
        pd.DataFrame(
            model.simulate(n_steps=n_steps, noise=noise, random_state=rng),
            columns=model.nodes,
        )
        for _ in range(n_series)
    ]


def edges(network):
    return {(name, node) for node, names in network.inputs.items() for name in names}


def main():
    parser = argparse.ArgumentParser(
        description="Learn a Boolean model back from its series."
    )
    parser.add_argument("model", nargs="?", type=Path, help="a .bnet file to simulate")
    path = parser.parse_args().model
    try:
        model = BooleanNetwork.read_bnet(path) if path else BooleanNetwork(CELL_CYCLE)
    except (OSError, ValueError) as error:
        parser.error(str(error))

    rng = np.random.RandomState(0)
    network = BoCSENetwork(random_state=0).fit_series(experiments(model, rng)).network_
    print(network)

    true, found = edges(model), edges(network)
    states = rng.randint(2, size=(10_000, len(model.nodes)))
    accuracy = (network.step(states) == model.step(states)).mean()
    print(f"\n{len(found & true)} of {len(true)} edges, {len(found - true)} false")
    print(f"Next-state accuracy from random states: {accuracy:.4f}")
    print(f"Mean estimated noise: {network.noise.mean():.3f}")

    NetworkDisplay.from_estimator(network).figure_.savefig("learned_network.png")
    Path("learned_network.bnet").write_text(network.to_bnet())
    Path("learned_network.sbml").write_text(network.to_sbml())
    print("Wrote learned_network.bnet and learned_network.sbml, and a picture")


if __name__ == "__main__":
    main()
