"""The spike-coding networks, whose neurons fire to keep an estimate near its target."""
