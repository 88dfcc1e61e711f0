"""Jobs that submitit starts, on Slurm or on this machine."""
