"""`Equations`: a law as a textbook prints it."""
