"""The heater loops' declaration, their section of a board profile, and their self-test."""
