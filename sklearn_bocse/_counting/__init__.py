"""Codes, packed blocks, strata and shuffles. No statistics."""
