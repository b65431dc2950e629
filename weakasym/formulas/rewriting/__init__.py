"""Put a flux into the one form that is analysed, and that runs."""
