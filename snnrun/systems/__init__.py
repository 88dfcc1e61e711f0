"""What a network is asked to follow: the `System`, its equations, its task and its drives."""
