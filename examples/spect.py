"""
The paper: heart images
=======================

Diagnose heart disease from 22 SPECT image features, as the BoCSE paper does.
"""

import warnings

import matplotlib.pyplot as plt
import pandas as pd
from _common import data_folder, save_figure
from sklearn.metrics import balanced_accuracy_score, confusion_matrix
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.pipeline import Pipeline

from sklearn_bocse import BoCSESelector, BooleanTableClassifier
from sklearn_bocse.datasets import fetch_spect

ALPHAS = [0.001, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5]

options = {"data_home": data_folder(__doc__), "return_X_y": True, "as_frame": True}
X_train, y_train = fetch_spect(subset="train", **options)
X_test, y_test = fetch_spect(subset="test", **options)
warnings.filterwarnings("ignore", "No features were selected")  # at a small alpha


def make_model(**settings):
    selector = BoCSESelector(random_state=0, **settings)
    return Pipeline([("select", selector), ("table", BooleanTableClassifier())])


def evaluate(model):
    """Score a fitted model on the test part, with class 1 as the positive one."""
    predicted = model.predict(X_test)
    rates = confusion_matrix(y_test, predicted, normalize="true")
    features = X_test.columns[model["select"].selected_features_]
    return {
        "accuracy": (predicted == y_test).mean(),
        "balanced": balanced_accuracy_score(y_test, predicted),
        "FPR": rates[0, 1],
        "FNR": rates[1, 0],
        "n_features": len(features),
        "features": " ".join(features),
    }


print("The paper reports an accuracy near 0.8 over a wide range of alpha.")
print(f"Always answering 1 has accuracy {y_test.mean():.3f}, balanced accuracy 0.500.")

figure, axes = plt.subplots(
    2, 2, figsize=(9, 5), sharex=True, sharey="row", layout="constrained"
)
for (top, bottom), test in zip(axes.T, ["published", "familywise"], strict=True):
    models = [make_model(alpha=a, test=test).fit(X_train, y_train) for a in ALPHAS]
    results = pd.DataFrame(map(evaluate, models), pd.Index(ALPHAS, name="alpha"))
    print(f"\ntest={test!r}\n{results.round(3).reset_index().to_string(index=False)}")
    rates = results[["accuracy", "balanced", "FPR", "FNR"]]
    top.semilogx(rates, "o-", label=list(rates))
    top.set(title=f"{test} test", ylim=(-0.03, 1.03))
    bottom.semilogx(results["n_features"], "ko--")
    bottom.set_xlabel("alpha")
axes[0, 0].set_ylabel("On the test part")
axes[1, 0].set_ylabel("Features selected")
figure.legend(*top.get_legend_handles_labels(), loc="outside upper center", ncols=4)

search = GridSearchCV(
    make_model(test="published"),
    {"select__alpha": ALPHAS},
    scoring="balanced_accuracy",
    cv=StratifiedKFold(5, shuffle=True, random_state=0),
).fit(X_train, y_train)
print(f"\nCross-validation on the training part alone chooses {search.best_params_}:")
print(pd.DataFrame([evaluate(search.best_estimator_)]).round(3).to_string(index=False))
save_figure(figure, "spect")
