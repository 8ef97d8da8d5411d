"""Real servers on loopback and free ports."""
