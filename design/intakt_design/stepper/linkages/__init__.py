"""Plane linkages, and the cams that copy or drive them."""
