"""
Tuning alpha
============

Choose alpha by cross-validation, under either test, in front of a regression.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from _common import save_figure
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline

from sklearn_bocse import BoCSESelector

ALPHAS = [0.01, 0.05, 0.2, 0.5]
TESTS = {
    "familywise": "the chance of any false column",
    "fdr": "the share of false columns",
}
N_CAUSES = 20

# Of 80 columns, 20 matter a little each.
rng = np.random.default_rng(0)
X = rng.normal(size=(700, 80))
y = 0.15 * X[:, :N_CAUSES].sum(axis=1) + rng.normal(size=len(X))


def scores(model, X, y):
    return {"r2": model.score(X, y), "columns": model[0].get_support().sum()}


# In a Pipeline, selection is redone in each fold and never sees the test rows.
# min_features keeps one column for the regression, however small alpha is.
selector = BoCSESelector(min_features=1, interaction_order=1, random_state=0)
model = Pipeline([("select", selector), ("ridge", Ridge())])
grid = {"select__test": list(TESTS), "select__alpha": ALPHAS}
search = GridSearchCV(model, grid, scoring=scores, refit="r2", cv=3).fit(X, y)

results = pd.DataFrame(search.cv_results_).set_index(
    ["param_select__test", "param_select__alpha"]
)
results = results.rename_axis(["test", "alpha"]).sort_index()
print(results[["mean_test_r2", "mean_test_columns"]].round(3))
print(f"\nBest: {search.best_params_}")

figure, axes = plt.subplots(2, sharex=True, figsize=(6.5, 5), layout="constrained")
labels = {"r2": "Held-out R squared", "columns": "Columns selected"}
for ax, (name, label) in zip(axes, labels.items(), strict=True):
    for test, limit in TESTS.items():
        own = results.loc[test]
        mean, spread = own[f"mean_test_{name}"], own[f"std_test_{name}"]
        legend = f'test="{test}": alpha limits {limit}'
        ax.errorbar(ALPHAS, mean, spread, marker="o", capsize=3, label=legend)
    ax.set(xscale="log", ylabel=label)
axes[1].axhline(N_CAUSES, color="grey", linestyle=":", label="columns that matter")
axes[1].set_xticks(ALPHAS, map(str, ALPHAS))
axes[1].set_xlabel("alpha")
axes[0].set_title("Mean and standard deviation over 3 folds")
figure.legend(*axes[1].get_legend_handles_labels(), loc="outside lower center")
save_figure(figure, "tune_alpha")
