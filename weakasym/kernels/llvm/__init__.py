"""Turn printed source and the time loop into machine code, and keep it on disk."""
