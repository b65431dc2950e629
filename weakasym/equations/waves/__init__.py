"""The waves of a system: eigenvalues, eigenvectors and entropy pairs."""
