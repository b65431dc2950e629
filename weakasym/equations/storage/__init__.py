"""What is stored: G(u, x) under the time derivative, and its inverse."""
