"""Spike coding with soft thresholds, which survive a delay."""
