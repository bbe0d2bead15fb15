"""What an unseen pattern gets when smoothing is a number."""

import numpy as np
from numpy.testing import assert_allclose
from sklearn.naive_bayes import CategoricalNB

from sklearn_bocse import BooleanTableClassifier


def test_it_is_the_mean_of_the_nearest_patterns_and_naive_bayes():
    X = np.repeat([[0, 0], [0, 1], [1, 0]], 50, axis=0)
    y = (np.arange(50) < np.array([[5], [30], [30]])).ravel()
    bayes = CategoricalNB(alpha=0.5).fit(X, y).predict_proba([[1, 1]])
    found = BooleanTableClassifier(smoothing=0).fit(X, y).predict_proba([[1, 1]])
    assert_allclose(found, (bayes + np.array([0.4, 0.6])) / 2, atol=0.005)
