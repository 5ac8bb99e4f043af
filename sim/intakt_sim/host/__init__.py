"""The host timeout in a run of a whole board."""
