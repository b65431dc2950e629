"""Tables of data as formulas."""
