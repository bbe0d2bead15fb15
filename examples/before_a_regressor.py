"""
Before a regressor
==================

Select columns for a numeric outcome, and put a forest behind the selection.
"""

from _common import save_figure
from sklearn.datasets import make_friedman1
from sklearn.ensemble import RandomForestRegressor
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.model_selection import train_test_split
from sklearn.pipeline import make_pipeline

from sklearn_bocse import BoCSESelector
from sklearn_bocse.plot import SelectionDisplay

# y depends on x0 to x4 alone. The effect of x2 is U-shaped, so it has no slope.
X, y = make_friedman1(n_samples=1300, n_features=60, noise=1, random_state=0)
X_train, X_test, y_train, y_test = train_test_split(X, y, random_state=0)

selector = BoCSESelector(random_state=0)
for step in (selector, SelectKBest(f_regression, k=5), "passthrough"):
    model = make_pipeline(step, RandomForestRegressor(40, random_state=0))
    score = model.fit(X_train, y_train).score(X_test, y_test)
    name = "all columns" if step == "passthrough" else type(step).__name__
    print(f"R squared behind {name}: {score:.3f}")

print(selector.summary())
save_figure(SelectionDisplay.from_estimator(selector).figure_, "before_a_regressor")
