"""A strategy as the firmware's own settings, and as a file that a board can be given."""

import tomllib
from collections.abc import Mapping

from intakt.oltc.regulator import Regulator
from intakt.oltc.remote_meters import RemoteMeters
from intakt.oltc.rows import MODE_OFF, Settings
from intakt.parameters import Parameter
from intakt_design import saved_settings
from intakt_design.parameters import engineering_text, name_of, raw_changes, to_engineering
from intakt_sim.oltc.study.rivals import MOST_DROP_PU, Relay

_BP = 10_000
_ALWAYS_SAVED = ("setpoint", "band.", "delay.", "tap.step", "ldc.", "reverse.", "online.")
"""Even at their defaults, so that nothing of a board's earlier strategy stays in force."""
_WIRING = ("tap.lowest", "tap.highest", "tap.neutral")
"""A board's profile knows these better than a study does."""


def relay_settings(relay: Relay) -> dict[str, int]:
    """Slopes for forward and reverse power are reverse mode SEParate, with one setpoint."""
    slopes = (relay.forward_slope, relay.reverse_slope, relay.reactive_slope)
    setpoint_bp = round(relay.setpoint_pu * _BP)
    forward_bp, reverse_bp, reactive_bp = (round(slope * _BP) for slope in slopes)
    modes = {"ldc.mode": "off", "reverse.mode": "ignore"}
    if any(slopes):
        modes = {"ldc.mode": "rx", "reverse.mode": "separate", "reverse.threshold": "0.1"}
    return raw_changes(Settings, modes) | {
        "online_mode": MODE_OFF,
        "setpoint_bp": setpoint_bp,
        "width_bp": 2 * round(relay.half_band_pu * _BP),
        "ldc_r_bp": forward_bp,
        "ldc_x_bp": reactive_bp,
        "ldc_limit_bp": round(MOST_DROP_PU * _BP),
        "reverse_setpoint_bp": setpoint_bp,
        "reverse_r_bp": reverse_bp,
    }


def saved_text(
    regulator: Regulator,
    asked: Mapping[str, int],
    comments: list[str],
    meters: RemoteMeters | None = None,
) -> str:
    """A board's limits and drive stay as they are, unless the study changed them or was `asked`."""
    rows, defaults = [], Settings()
    for attribute, row in Settings.rows():
        name, raw = name_of(row), getattr(regulator.settings, attribute)
        changed = raw != getattr(defaults, attribute) and name not in _WIRING
        if changed or attribute in asked or name.startswith(_ALWAYS_SAVED):
            rows.append((row, _spelt(row, raw)))
    stations = {"oltc": rows}
    if meters:
        stations["network"] = [
            (row, _spelt(row, getattr(meters.settings, attribute)))
            for attribute, row in meters.settings.rows()
        ]
    return saved_settings.settings_text(comments, stations)


def _spelt(row: Parameter, raw: int) -> str:
    return str(to_engineering(row, raw)) if row.unit.choices else engineering_text(row, raw)


def restored(text: str, positions: int) -> Regulator:
    """A new regulator that knows its changer's positions and a saved file, as a board would."""
    regulator = Regulator()
    regulator.install(positions, reach=1)
    regulator.apply(**raw_changes(Settings, tomllib.loads(text)["oltc"]))
    return regulator


def restored_meters(text: str, count: int) -> RemoteMeters:
    meters = RemoteMeters(count)
    meters.apply(**raw_changes(type(meters.settings), tomllib.loads(text)["network"]))
    return meters
