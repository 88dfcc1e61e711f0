"""Gilra and Gerstner (2017): FOLLOW learns a dynamical system."""
