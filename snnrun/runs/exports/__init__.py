"""Hand a run's results, or its network in one of several formats, to other programs."""
