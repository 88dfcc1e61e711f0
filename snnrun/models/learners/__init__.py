"""Two layers of LIF neurons that learn a dynamical system."""
