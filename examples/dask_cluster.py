"""
On a Dask cluster
=================

Learn a network on a Dask cluster, with the same result as in one process.

Needs ``pip install "dask[distributed]"``. For a cluster of your own, replace the
LocalCluster by its address: ``Client("tcp://scheduler:8786")``.
"""

from dask.distributed import Client, LocalCluster
from joblib import parallel_config

from sklearn_bocse import BoCSENetwork
from sklearn_bocse.datasets import make_boolean_network


def main():
    X, Y, truth = make_boolean_network(40, 3, n_samples=300, random_state=0)

    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # a free local port
        ) as cluster,
        Client(cluster),
        parallel_config(backend="dask"),
    ):
        spread = BoCSENetwork(random_state=0).fit(X, Y).network_

    alone = BoCSENetwork(random_state=0).fit(X, Y).network_
    right = sum(spread.inputs[node] == truth.inputs[node] for node in truth.nodes)
    print(f"Nodes with the right inputs: {right} of {len(truth.nodes)}")
    print(f"Same network as without the cluster: {spread.rules == alone.rules}")


if __name__ == "__main__":  # worker processes import this file
    main()
