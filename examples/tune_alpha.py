"""Choose alpha by cross-validation, and see what it does to the selection's size."""

import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from _common import save_figure
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.pipeline import Pipeline

from sklearn_bocse import BoCSESelector, BooleanTableClassifier

ALPHAS = [0.001, 0.01, 0.05, 0.2, 0.5, 0.9]

# Of 30 columns, four matter, each less than the one before.
rng = np.random.default_rng(0)
X = rng.integers(0, 2, size=(300, 30))
y = (X[:, :4] - 0.5) @ [2.5, 2, 1.5, 1.2] + rng.logistic(size=len(X)) > 0


def scores(model, X, y):
    return {"accuracy": model.score(X, y), "features": model[0].get_support().sum()}


# In a Pipeline, selection is redone in each fold and never sees the test rows.
model = Pipeline(
    [("select", BoCSESelector(random_state=0)), ("table", BooleanTableClassifier())]
)
warnings.filterwarnings("ignore", "No features were selected")  # at a small alpha
search = GridSearchCV(
    model,
    {"select__alpha": ALPHAS},
    scoring=scores,
    refit="accuracy",
    cv=StratifiedKFold(5, shuffle=True, random_state=0),
).fit(X, y)

results = pd.DataFrame(search.cv_results_, index=pd.Index(ALPHAS, name="alpha"))
print(results[["mean_test_accuracy", "mean_test_features"]].round(3))
print(f"\nBest: {search.best_params_}\n\n{search.best_estimator_[0].summary()}")

figure, axes = plt.subplots(2, sharex=True, figsize=(6, 4.5), layout="constrained")
for ax, name in zip(axes, ["accuracy", "features"], strict=True):
    mean, spread = results[f"mean_test_{name}"], results[f"std_test_{name}"]
    ax.errorbar(ALPHAS, mean, spread, marker="o", capsize=3)
    ax.set(xscale="log", ylabel=name.capitalize())
axes[0].set_title("Mean and standard deviation over 5 folds")
axes[1].set_xlabel("alpha")
save_figure(figure, "tune_alpha")
