"""What a network is asked to follow: the `System`, its integrator, and its drives."""
