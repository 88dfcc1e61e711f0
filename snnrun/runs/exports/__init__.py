"""Hand a run's network to other programs, a file to a format."""
