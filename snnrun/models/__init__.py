"""The registry, and a package for each family of networks."""
