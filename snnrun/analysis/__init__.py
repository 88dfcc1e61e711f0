"""Measures that any family may use."""
