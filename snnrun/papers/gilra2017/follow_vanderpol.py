"""FOLLOW learns van der Pol's oscillator. The figures are those of any network that learns."""
