"""The one model of y given some columns, for the search and the table alike."""

from ._features import Feature, make_feature
from ._fit import Model, Part
from ._terms import grow_terms

__all__ = ["Feature", "Model", "Part", "grow_terms", "make_feature"]
