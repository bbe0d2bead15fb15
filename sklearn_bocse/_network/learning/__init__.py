"""From transitions to rules. Knows no estimator."""
