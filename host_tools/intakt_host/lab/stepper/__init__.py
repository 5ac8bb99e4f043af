"""Paths and G-code on a board that is reached through a port."""
