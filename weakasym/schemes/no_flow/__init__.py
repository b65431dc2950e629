"""The paper's scheme, its limiters, and the proof of its bounds."""
