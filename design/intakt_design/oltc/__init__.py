"""The tap changer's declaration and its section of a board profile."""
