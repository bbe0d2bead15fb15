"""The classifier's table: its patterns and their neighbours."""
