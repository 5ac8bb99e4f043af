"""The back ends that play an axis's queue on its pins."""
