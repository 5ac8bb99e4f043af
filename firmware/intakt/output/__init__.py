"""Lets any row of any station drive a pin."""
