"""Choose a network's decoder and its basis."""
