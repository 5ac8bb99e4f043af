"""One driver for each kind of converter."""
