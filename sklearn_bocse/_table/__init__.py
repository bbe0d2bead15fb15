"""The classifier's table: its patterns, their neighbours, and its wording."""
