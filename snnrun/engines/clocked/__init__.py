"""The engine for whatever needs work in every step: one loop, over small parts."""
