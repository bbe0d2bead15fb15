"""
Rules from a mixed frame
========================

Learn readable rules from a frame of numbers, text, flags and missing values.

The selector takes such columns as they are. A ColumnTransformer is for what only you
know: here, that a ratio means more than its parts, and that a note holds a keyword.
"""

import numpy as np
import pandas as pd
from _common import save_figure
from sklearn.compose import make_column_transformer
from sklearn.model_selection import train_test_split
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from sklearn_bocse import BoCSESelector, BooleanTableClassifier
from sklearn_bocse.plot import TableDisplay


def make_orders(n=4000):
    """Make up orders. Shoes and coats come back if they are gifts or on sale."""
    rng = np.random.default_rng(0)
    price, discount = rng.uniform(20, 200, n).round(2), rng.uniform(0, 0.6, n)
    orders = pd.DataFrame(
        {
            "price": price,
            "paid": (price * (1 - discount)).round(2),
            "note": rng.choice(["", "Gift wrap", "a gift for Sam", "ring twice"], n),
            "product": pd.Categorical(rng.choice(["book", "coat", "shoes", "toy"], n)),
            "country": rng.choice(["DE", "FR", "NL", None], n),
            "member": rng.random(n) < 0.3,
            "age": np.where(rng.random(n) < 0.1, np.nan, rng.integers(18, 80, n)),
        }
    )
    clothes = orders["product"].isin(["coat", "shoes"])
    returned = clothes & ((discount >= 0.4) | is_gift(orders)["gift"])
    return orders, (returned ^ (rng.random(n) < 0.03)).rename("returned")


def discount_rate(orders):
    return (1 - orders["paid"] / orders["price"]).to_frame("discount")


def is_gift(orders):
    return orders["note"].str.contains("gift", case=False).to_frame("gift")


X_train, X_test, y_train, y_test = train_test_split(*make_orders(), random_state=0)
derive = make_column_transformer(
    (FunctionTransformer(discount_rate), ["price", "paid"]),
    (FunctionTransformer(is_gift), ["note"]),
    remainder="passthrough",
    verbose_feature_names_out=False,
)
model = make_pipeline(derive, BoCSESelector(random_state=0), BooleanTableClassifier())
# With frames between the steps, the column names reach the rules.
model.set_output(transform="pandas").fit(X_train, y_train)

print(model[1].summary(), model[-1].export_rules(), sep="\n\n")
print(f"\nAccuracy on held-out orders: {model.score(X_test, y_test):.3f}")
save_figure(TableDisplay.from_estimator(model[-1]).figure_, "mixed_frame_pipeline")
