"""
The paper: urinary diseases
===========================

Diagnose two urinary diseases from six symptoms, as the BoCSE paper does.
"""

import itertools
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from _common import data_folder, save_figure

from sklearn_bocse import BoCSESelector, BooleanTableClassifier
from sklearn_bocse.datasets import fetch_acute_inflammations

# The paper's symptoms, then its outcome and occurrence for the patterns from 0...0 up.
PAPER = {
    "bladder_inflammation": (
        ["urine_pushing", "micturition_pains", "urethra_burning"],
        [0, "N/A", 0, "N/A", 1, 0, 1, 1],
        [25.00, 0, 8.33, 0, 8.33, 17.50, 16.67, 24.17],
    ),
    "nephritis": (["fever", "lumbar_pain"], [0, 0, 0, 1], [33.33, 16.67, 8.33, 41.67]),
}
SIZES = [10, 20, 30, 40, 60, 80, 120]
N_DRAWS = 30


def select(X, y, random_state=0, **settings):
    selector = BoCSESelector(test="published", random_state=random_state, **settings)
    return selector.fit(X, y)


def compare_tables(X, y):
    """Print the paper's table beside ours, on the paper's symptoms."""
    symptoms, outcomes, percentages = PAPER[y.name]
    X = select(X, y, include=symptoms).set_output(transform="pandas").transform(X)
    classifier = BooleanTableClassifier().fit(X, y)
    patterns = list(itertools.product([0, 1], repeat=len(symptoms)))
    ours = pd.DataFrame(classifier.table_).set_index(symptoms)
    table = pd.DataFrame(patterns, columns=symptoms)
    table["paper"] = outcomes
    table["ours"] = [ours["prediction"].get(p, "N/A") for p in patterns]
    table["paper %"] = percentages
    table["ours %"] = [100 * ours["occurrence"].get(p, 0) for p in patterns]
    print(f"\n{table.round(2).to_string(index=False)}\n\n{classifier.export_rules()}")


def mean_errors(X, y, truth, size, rng):
    """Average the false positives and negatives over random subsets of patients."""
    errors = []
    for _ in range(N_DRAWS):
        rows = rng.choice(len(y), size, replace=False)
        selector = select(X[rows], y[rows], rng, n_permutations=200)
        found = set(selector.selected_features_)
        errors.append((len(found - truth), len(truth - found)))
    return np.mean(errors, axis=0)


X, Y = fetch_acute_inflammations(
    data_home=data_folder(__doc__), return_X_y=True, as_frame=True
)
X.insert(0, "fever", (X.pop("temperature") >= 38).astype(int))
warnings.filterwarnings("ignore", "No features were selected")  # in small subsets
warnings.filterwarnings("ignore", "Rows.* repeat")  # nine patterns make up the file
rng = np.random.default_rng(0)

figure, axes = plt.subplots(1, 2, figsize=(9, 3.2), sharey=True, layout="constrained")
for ax, (outcome, y) in zip(axes, Y.items(), strict=True):
    selector = select(X, y)
    print(f"\n== {outcome} ==\n\n{selector.summary()}")
    compare_tables(X, y)
    truth = set(selector.selected_features_)
    errors = [mean_errors(X.to_numpy(), y.to_numpy(), truth, n, rng) for n in SIZES]
    ax.plot(SIZES, errors, "o-", label=["false positives", "false negatives"])
    ax.set(title=outcome, xlabel="Patients")
axes[0].set_ylabel(f"Symptoms (mean of {N_DRAWS} draws)")
axes[1].legend()
save_figure(figure, "urinary_diagnosis")
