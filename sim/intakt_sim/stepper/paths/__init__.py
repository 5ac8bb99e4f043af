"""Programs run on the simulated board, and measured at its pins."""
