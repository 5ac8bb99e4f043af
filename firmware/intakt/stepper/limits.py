"""What an axis's other settings and its state leave of a row's range: the console's MIN and MAX."""

from intakt.compat import TYPE_CHECKING
from intakt.stepper import rows

if TYPE_CHECKING:
    from intakt.stepper.axis import Axis


def limits_of(axis: "Axis", name: str, low: int, high: int) -> "tuple[int, int]":
    settings, inputs = axis.settings, axis.inputs
    if name == "move_to":
        return axis.end(-1), axis.end(1)
    if name == "move_by":
        return axis.end(-1) - axis.origin(), axis.end(1) - axis.origin()
    if name == "run_msps":
        fastest = min(settings.speed_msps, inputs.speed_cap_msps)
        return -fastest, fastest
    if name == "low_limit":
        return low, settings.high_limit
    if name == "high_limit":
        return settings.low_limit, high
    if name == "backlash" and inputs.role != rows.FREE:
        return settings.backlash, settings.backlash
    return low, high
