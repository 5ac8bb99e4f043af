"""Compares ways of working a tap changer over one year of one network."""
