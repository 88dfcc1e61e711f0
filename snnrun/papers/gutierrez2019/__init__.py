"""Gutierrez and Denève (2019): adaptation in a population."""
