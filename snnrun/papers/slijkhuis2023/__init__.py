"""Slijkhuis, Keemink and Lanillos (2023): spiking networks that estimate and control."""
