"""Heater loops: on/off, PID and model-based control, with tuning, programs and guards."""
