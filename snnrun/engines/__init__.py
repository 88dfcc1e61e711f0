"""Simulate networks. An engine knows no model by name, and no file."""
