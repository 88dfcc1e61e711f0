"""Nardin, Phillips, Podlaski and Keemink (2021): nonlinear dynamics in spike-coding networks."""
