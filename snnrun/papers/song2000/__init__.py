"""Song, Miller and Abbott (2000): competition through STDP, and the parts of its rule."""
