"""Reference solutions, and distances from them."""
