"""The host timeout's declaration and its section of a board profile."""
