"""The one model of y given some columns, for the search and the table alike."""

from ._features import MOST_FLAGS, Feature, make_feature
from ._fit import Model, Part
from ._response import Classes, Quantity, Response, probabilities
from ._terms import (
    description_length,
    earning,
    grow_terms,
    held_out_loss,
    price_beyond_slope,
    swap,
    sweep,
    term_price,
)
from ._threads import one_blas_thread

__all__ = [
    "MOST_FLAGS",
    "Classes",
    "Feature",
    "Model",
    "Part",
    "Quantity",
    "Response",
    "description_length",
    "earning",
    "grow_terms",
    "held_out_loss",
    "make_feature",
    "one_blas_thread",
    "price_beyond_slope",
    "probabilities",
    "swap",
    "sweep",
    "term_price",
]
