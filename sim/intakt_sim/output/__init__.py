"""What hangs on the pins of a profile's outputs, in a run of a whole board."""
