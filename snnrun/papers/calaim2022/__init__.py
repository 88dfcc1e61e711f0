"""Calaim, Dehmelt, Gonçalves and Machens (2022): the thresholds as a box around the target."""
