"""A network that learns to be balanced."""
