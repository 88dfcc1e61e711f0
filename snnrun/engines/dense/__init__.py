"""Networks with dense weights, put together from the parts of ``clocked/dense.py``."""
