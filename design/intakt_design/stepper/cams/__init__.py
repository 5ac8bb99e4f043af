"""Curves for the electronic cam, and the tables that follow them."""
