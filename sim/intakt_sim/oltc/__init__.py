"""The tap changer's plants, grids, rig, scenarios and study."""
