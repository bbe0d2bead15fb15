"""Plain top-k mutual information, mRMR and CMIM on integer codes."""

import numpy as np
from scipy.special import xlogy


def entropies(codes):
    """Return the entropy of each column."""
    width = int(codes.max()) + 1
    cells = codes + width * np.arange(codes.shape[1])
    shares = np.bincount(cells.ravel(), minlength=width * codes.shape[1]) / len(codes)
    return -xlogy(shares, shares).reshape(-1, width).sum(axis=1)


def information(codes, target):
    """Return the mutual information of each column with ``target``."""
    target = np.unique(target, return_inverse=True)[1][:, None]
    joint = entropies(codes * (target.max() + 1) + target)
    return entropies(codes) + entropies(target) - joint


def mrmr(codes, y, k):
    """Relevance less mean redundancy (Peng, Long and Ding, 2005)."""
    relevance, redundancy, chosen = information(codes, y), 0.0, []
    while len(chosen) < k:
        merit = relevance - redundancy / max(len(chosen), 1)
        merit[chosen] = -np.inf
        chosen.append(int(merit.argmax()))
        redundancy = redundancy + information(codes, codes[:, chosen[-1]])
    return chosen


def cmim(codes, y, k):
    """The least information given any one chosen column (Fleuret, 2004)."""
    merit, chosen = information(codes, y), []
    while len(chosen) < k:
        merit[chosen] = -np.inf
        chosen.append(int(merit.argmax()))
        last = codes[:, chosen[-1]]
        given = information(codes, last * (y.max() + 1) + y) - information(codes, last)
        merit = np.minimum(merit, given)
    return chosen
