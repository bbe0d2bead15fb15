"""The data sets and the random networks of the BoCSE paper."""

from ._fetchers import fetch_acute_inflammations, fetch_spect
from ._loans import load_loan_patterns
from ._random_network import make_boolean_network
from ._tic_tac_toe import make_tic_tac_toe

__all__ = [
    "fetch_acute_inflammations",
    "fetch_spect",
    "load_loan_patterns",
    "make_boolean_network",
    "make_tic_tac_toe",
]
