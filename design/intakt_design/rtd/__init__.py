"""Tables for the thermometer: sensors, converters, and two ways to fit the divider to them."""
