"""
Before other classifiers
========================

Select columns in front of a logistic regression and a random forest.
"""

import numpy as np
import pandas as pd
from _common import save_figure
from sklearn.datasets import load_breast_cancer
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedKFold, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_bocse import BoCSESelector

# 30 real measurements, and 300 columns of noise to hide them in.
X, y = load_breast_cancer(return_X_y=True)
X = np.hstack([X, np.random.default_rng(0).normal(size=(len(X), 300))])

# The selector bins numbers only to judge them; it passes the original values on.
selectors = {"all columns": "passthrough", "BoCSE": BoCSESelector(random_state=0)}
classifiers = {
    "logistic regression": make_pipeline(StandardScaler(), LogisticRegression()),
    "random forest": RandomForestClassifier(50, random_state=0),
}
folds = StratifiedKFold(3, shuffle=True, random_state=0)

rows = []
for classifier_name, classifier in classifiers.items():
    for selector_name, selector in selectors.items():
        model = make_pipeline(selector, classifier)
        result = cross_validate(model, X, y, cv=folds, return_estimator=True)
        sizes = [fitted[-1].n_features_in_ for fitted in result["estimator"]]
        rows.append(
            {
                "classifier": classifier_name,
                "selection": selector_name,
                "columns": np.mean(sizes).round(1),
                "accuracy": result["test_score"].mean().round(3),
            }
        )
results = pd.DataFrame(rows)
print(results.to_string(index=False))

accuracy = results.pivot(index="classifier", columns="selection", values="accuracy")
ax = accuracy.plot.barh(xlabel="Accuracy over 3 folds", ylabel="", xlim=(0, 1.3))
ax.set_xticks(np.linspace(0, 1, 6))
ax.figure.set_layout_engine("constrained")
save_figure(ax.figure, "before_other_classifiers")
