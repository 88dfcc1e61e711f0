"""Spike coding by separate excitatory and inhibitory cells."""
