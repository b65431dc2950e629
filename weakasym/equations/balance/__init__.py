"""The general balance law, which is held in its unknowns."""
