"""Simulates a user's simple component, and holds any component to the firmware's rules."""
