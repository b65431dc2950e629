"""The schemes of a `BalanceLaw`, which work in its unknowns."""
