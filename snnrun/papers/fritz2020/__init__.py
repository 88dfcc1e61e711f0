"""Fritz (2020): the self-coupled network, and its claims beside the other networks."""
