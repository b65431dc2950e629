"""The terms of a law beside its flux: sources, diffusion and convolutions."""
