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
