"""A substation, its changers and its reactive devices."""
