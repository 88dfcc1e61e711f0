"""From YAML and overrides to checked sections, and the grid of a sweep."""
