"""Proven ranges of functions with symbolic parameters. docs/proofs/symbols.md has the rules."""
