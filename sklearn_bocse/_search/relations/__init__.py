"""Which columns determine which. They are found from X alone, so they cost no alpha."""
