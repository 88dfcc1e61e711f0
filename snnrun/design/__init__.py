"""Choose a network's decoder, its basis, its step and, for a plant, its gains."""
