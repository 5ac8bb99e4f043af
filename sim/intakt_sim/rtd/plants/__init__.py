"""A heated body, its sensor, and each kind of converter."""
