"""The stepper's plants, rig and scenarios."""
