"""From integer codes to a selection. Knows no estimator and no data frame."""
