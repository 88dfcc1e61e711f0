"""What the linear and the clocked engine share: spike-coding networks without an N×N matrix."""
