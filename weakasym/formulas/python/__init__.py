"""Python functions as formulas: traced where possible, and else called as they are."""
