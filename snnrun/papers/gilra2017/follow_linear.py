"""FOLLOW learns a decaying oscillator. The figures are those of any network that learns."""
