"""The thermometer's plants, rig and scenario."""
