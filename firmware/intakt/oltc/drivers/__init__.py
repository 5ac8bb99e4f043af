"""The tap changer's terminals, and the samplers of its meter."""
