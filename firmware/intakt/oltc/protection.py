"""The blocks that follow from the present inputs alone. Each function returns a reason, or 0."""

from intakt.compat import const
from intakt.oltc import rows
from intakt.parameters import NO_VALUE

_MOST_BP = const(40000)
"""No current or power beyond this is believed, which keeps every product within 31 bits."""


def measurement_block(settings: rows.Settings, inputs: rows.Inputs) -> int:
    voltage = inputs.voltage_bp
    if (
        voltage < 0
        or not 0 <= inputs.current_bp <= _MOST_BP
        or not -_MOST_BP <= inputs.power_bp <= _MOST_BP
        or not -_MOST_BP <= inputs.reactive_bp <= _MOST_BP
    ):
        return rows.MEASUREMENT
    if voltage < settings.under_bp:
        return rows.UNDERVOLTAGE
    return rows.OVERVOLTAGE if voltage > settings.over_bp else 0


def changer_block(settings: rows.Settings, inputs: rows.Inputs, moving: bool) -> int:
    """What forbids any operation, even by hand. Between two positions there may be no code."""
    if inputs.position == NO_VALUE and not moving:
        return rows.POSITION
    if inputs.inhibit:
        return rows.INHIBIT
    if inputs.current_bp > settings.overcurrent_bp:
        return rows.OVERCURRENT
    return rows.MEASUREMENT if inputs.current_bp < 0 else 0


def direction_block(settings: rows.Settings, inputs: rows.Inputs, positions: int) -> int:
    """What forbids a move by so many positions, up if positive."""
    if positions > 0 and inputs.position + positions > settings.highest:
        return rows.TOP_LIMIT
    if positions < 0 and inputs.position + positions < settings.lowest:
        return rows.BOTTOM_LIMIT
    if (positions > 0) != bool(settings.inverted):
        return rows.HIGH_VOLTAGE if inputs.voltage_bp > settings.high_bp else 0
    # A dead transformer can still be moved by hand.
    return rows.LOW_VOLTAGE if settings.under_bp <= inputs.voltage_bp < settings.low_bp else 0
