"""Tables for the firmware's divider: their synthesis and their file."""
