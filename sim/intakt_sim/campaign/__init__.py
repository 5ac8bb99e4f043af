"""The whole application on the simulated board, with its plants, commands and faults."""
