"""The schemes for general systems."""
