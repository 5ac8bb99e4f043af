"""Stays on the PC: your liquids and your cell, and Maxwell Garnett's law for them."""

# The board's table is made anew from these whenever the component is loaded.
OIL = 2.2  # Relative permittivity
WATER = 80.0
SHAPE = 1 / 3  # A drop's depolarising factor: 1/3 for a sphere, 1/2 for a cylinder across the field
EMPTY_PF = 100.0  # The cell's capacitance with nothing between its plates
STRAY_PF = 15.0  # That of its leads
US_A_PF = 30.0  # What each picofarad adds to the gate

MOST_WATER = 0.3  # Beyond this share, drops no longer act as dipoles.

if not (1 <= OIL < WATER and 0 <= SHAPE < 1 and EMPTY_PF > 0 and US_A_PF > 0):
    raise ValueError("give 1 <= OIL < WATER, 0 <= SHAPE < 1, and a cell and a gate above 0")


def acting_field(share: float, shape: float = SHAPE) -> float:
    """The field that each drop feels, over the mean field."""
    return 1 / (1 - shape * share * _polarisability(shape))


def permittivity(share: float, shape: float = SHAPE) -> float:
    return OIL * (1 + share * _polarisability(shape) * acting_field(share, shape))


def gate_us(share: float) -> float:
    return US_A_PF * (STRAY_PF + EMPTY_PF * permittivity(share))


def share_of_water(width_us: float) -> float:
    """The inverse of `gate_us`."""
    rise = (width_us / US_A_PF - STRAY_PF) / EMPTY_PF - OIL
    return rise / (_polarisability(SHAPE) * (OIL + SHAPE * rise))


def _polarisability(shape: float) -> float:
    return (WATER - OIL) / (OIL + shape * (WATER - OIL))
