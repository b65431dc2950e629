"""The entropy check on a plane."""
