"""Network files to and from records, one for each node. Knows no `BooleanNetwork`."""
