"""A learned cut pays for the places that it was chosen from."""

import numpy as np

from sklearn_bocse._encoding._bins import learned_cuts


def test_a_step_is_cut_once_and_noise_seldom():
    ranks, extra = np.arange(400), []
    for seed in range(40):
        flips = np.random.default_rng(seed).random(400) < 0.15
        y = ((ranks >= 200) ^ flips).astype(int)
        cuts = learned_cuts(1.0 * ranks, ranks, 0 * ranks, y, np.ones(400))
        assert min(abs(cut - 200) for cut in cuts) <= 10
        extra.append(len(cuts) - 1)
    assert np.mean(extra) < 0.25


def test_of_equally_good_cuts_the_roundest_is_taken():
    numbers = np.arange(350, 400) / 10
    ranks = np.arange(50).repeat(4)
    # Between 36.5 and 38.5 all rows lie in a stratum in which y is always 0.
    settled = (numbers[ranks] > 36.5) & (numbers[ranks] < 38.5)
    y = (numbers[ranks] >= 38.5).astype(int)
    (cut,) = learned_cuts(numbers, ranks, settled.astype(int), y, np.ones(200))
    assert numbers[cut] in (37, 38)
