"""Readers for the files that users bring, none of which can run code, and atomic writes."""
