"""Board profiles: which chip, which controllers, and what is wired to which pin."""
