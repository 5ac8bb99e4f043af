"""Paths in millimetres: reading them, checking them, and planning them for a board."""
