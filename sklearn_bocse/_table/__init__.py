"""The classifier's table: its patterns, and the model of y that they shrink toward."""
