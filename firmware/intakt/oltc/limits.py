"""How the regulator's settings bound one another: the rules of `configure`, solved for each."""

from intakt.oltc import rows


def least_half_band_bp(settings: rows.Settings) -> int:
    """A dead zone of under 1.1 tap steps would hunt."""
    return (settings.step_bp * 11 + 19) // 20


def limits_among(settings: rows.Settings, name: str, low: int, high: int) -> "tuple[int, int]":
    runback_gap_bp = (settings.step_bp * 6 + 4) // 5
    step_in_band_bp = (settings.width_bp >> 1) * 20 // 11
    step_in_runback_bp = (settings.runback_bp - settings.high_bp) * 5 // 6
    least = {
        "width_bp": 2 * least_half_band_bp(settings),
        "highest": settings.lowest + 1,
        "goto": settings.lowest,
        "low_bp": settings.under_bp,
        "high_bp": settings.low_bp + 1,
        "runback_bp": settings.high_bp + runback_gap_bp,
        "drive_timeout_ms": settings.pulse_ms + 1,
        "network_high_bp": settings.network_low_bp + 1,
        "setpoint_max_bp": settings.setpoint_min_bp,
    }.get(name, low)
    most = {
        "step_bp": min(step_in_band_bp, step_in_runback_bp),
        "lowest": settings.highest - 1,
        "goto": settings.highest,
        "under_bp": settings.low_bp,
        "low_bp": settings.high_bp - 1,
        "high_bp": settings.runback_bp - runback_gap_bp,
        "pulse_ms": settings.drive_timeout_ms - 1,
        "network_low_bp": settings.network_high_bp - 1,
        "setpoint_min_bp": settings.setpoint_max_bp,
    }.get(name, high)
    return least, most
