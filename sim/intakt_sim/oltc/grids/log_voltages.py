"""A log's voltages, per unit of a nominal one that the log itself may have to suggest."""

import math

import numpy as np

from intakt_design.errors import InputError
from intakt_design.files.advice import OptionNeededError, spelt
from intakt_design.files.matching import is_to_neutral
from intakt_design.files.sheets import Sheet
from intakt_design.text import excerpt
from intakt_sim.oltc.grids.feeder import Feeder
from intakt_sim.oltc.grids.log_columns import PER_UNIT, REMOTE, VOLTAGE
from intakt_sim.oltc.grids.shapes import Floats

DEAD_PU = 0.5

_NOMINAL_KV = (
    *(0.1, 0.11, 0.12, 0.208, 0.23, 0.277, 0.4, 0.48, 0.6, 0.69, 1),
    *(2.4, 3, 3.3, 4.16, 6, 6.6, 7.2, 10, 11, 12.47, 13.2, 13.8, 15, 20, 22, 25, 30, 33, 34.5, 35),
    *(45, 50, 60, 66, 69, 100, 110, 132, 138, 150, 220, 275, 330, 400, 500, 750),
)
# Where √3 times a phase's voltage lands on one of these, it is more than chance.
_COMMON_KV = (6, 10, 11, 20, 110)
_HIGHEST_KV = 1200
_FARTHEST_PU = 0.25
"""The regulator never believes a remote reading that is further than this from the busbar."""


def busbar_voltages(sheet: Sheet, feeder: Feeder) -> tuple[float, Floats]:
    """The nominal kV, and each row per unit of it."""
    voltages = sheet.numbers("voltage")
    if not (voltages > 0).any():
        raise InputError(f"{sheet.path}: the voltage is never above 0; give a live busbar's log")
    given_kv = feeder.kv if "kv" in feeder.model_fields_set else None
    if (unit := sheet.unit("voltage")) is None:
        unit = _likely_unit(sheet, _usual(voltages), given_kv)
        sheet.guesses.append(f"The voltage has no unit, and is taken to be in {unit}.")
        voltages = voltages * VOLTAGE.units[unit]
    nominal_kv = feeder.kv
    if unit not in PER_UNIT:
        if _is_to_neutral(sheet, _usual(voltages), given_kv):
            sheet.guesses.append("The phases' voltages are taken to be to neutral, so √3 applies.")
            voltages = voltages * math.sqrt(3)
        nominal_kv = given_kv or _nominal_kv(_checked_level(sheet, _usual(voltages), unit))
        voltages = voltages / nominal_kv
    wild = (voltages < 0) | (voltages > 1.5)
    cause = f"the voltage is {voltages[wild.argmax()]:.3g} times nominal; mend the row, or its unit"
    voltages = sheet.without(voltages, wild, cause)
    if voltages.max() <= DEAD_PU:
        raise InputError(
            f"{sheet.path}: the voltage never reaches half of nominal; "
            "mend its unit, or plant.network.feeder.kv (in a study, --kv)"
        )
    return nominal_kv, voltages


def remote_voltages(sheet: Sheet, busbar_pu: Floats, nominal_kv: float) -> Floats | None:
    """Each meter's voltage less the busbar's, per unit. NaN where it has none to be believed."""
    if "remote" not in sheet:
        return None
    offsets, headers = [], []
    for part in sheet.parts("remote"):
        values, header = sheet.readings("remote", part), excerpt(part.header, 72)
        if len(np.unique(values[values > 0])) < 2 and not part.unit:
            continue  # `Remote` is also the name of a switch.
        if not (values > 0).any():
            sheet.guesses.append(f"{header} has no voltage in any row, and is left out.")
            continue
        base = _remote_base(values, busbar_pu, nominal_kv, sheet.unit("remote", part))
        if base is None:
            to_kv = 1 if part.unit or _usual(values) < 85 else 1e-3
            base = (level_kv := _nominal_kv(_usual(values) * to_kv)) / to_kv
            sheet.guesses.append(f"{header} is taken per unit of {level_kv:g} kV.")
        offset = values / base - busbar_pu
        offsets.append(np.where(abs(offset) < _FARTHEST_PU, offset, np.nan))
        headers.append(header)
    if np.isnan(offsets).all():
        return None
    sheet.guesses.append(f"The remote voltages are {', '.join(headers)}.")
    if lacking := np.count_nonzero(np.isnan(offsets).any(axis=0) & (busbar_pu > DEAD_PU)):
        sheet.guesses.append(
            f"A remote voltage is missing or wild in {lacking:,} of the rows. The learner gets no "
            "reading for those, and the score keeps that meter's last distance from the busbar."
        )
    return np.array(offsets)


def spare_voltage(sheet: Sheet) -> str:
    """The option that would take a header that is left over for a remote voltage, if one is."""
    at = sheet.headers.likeliest(REMOTE)
    return spelt("--column", "remote=HEADER" if at is None else sheet.headers.option(REMOTE, at))


def _usual(voltages: Floats) -> float:
    return float(np.median(voltages[voltages > 0]))


def _likely_unit(sheet: Sheet, usual: float, given_kv: float | None) -> str:
    if given_kv:
        nominals = {"kV": given_kv, "V": 1000 * given_kv, "pu": 1, "%": 100}
        return min(nominals, key=lambda unit: abs(math.log(usual / nominals[unit])))
    if 0.8 < usual < 1.2:
        return "pu"
    in_megawatts = "P" in sheet and sheet.unit("P") == "MW"
    in_less = "P" in sheet and sheet.unit("P") in ("kW", "W")
    most_kv = _HIGHEST_KV if in_megawatts else 85 if in_less else 180
    return "kV" if usual < most_kv else "V"


def _is_to_neutral(sheet: Sheet, usual_kv: float, given_kv: float | None) -> bool:
    """`U1` is a phase's voltage in most meters, and that between two lines in some."""
    if not all(is_to_neutral(VOLTAGE, part.header) for part in sheet.parts("voltage")):
        return False
    line_kv = usual_kv * math.sqrt(3)
    if given_kv:
        return abs(line_kv - given_kv) < abs(usual_kv - given_kv)
    return any(0.98 < line_kv / level < 1.08 for level in _COMMON_KV)


def _checked_level(sheet: Sheet, usual_kv: float, unit: str) -> float:
    if 0.9 * _NOMINAL_KV[0] < usual_kv < _HIGHEST_KV:
        return usual_kv
    other = "kV" if unit == "V" else "V"
    places = sheet.headers.matches["voltage"].places
    choices = [sheet.headers.option(VOLTAGE, at, other) for at in places]
    message = (
        f"{sheet.path}: the voltage is usually {usual_kv:g} kV; put its true unit in the header, "
        f"or give {' '.join(spelt('--column', choice) for choice in choices)}"
    )
    if sheet.headers.matches["voltage"].how == "chosen":
        raise InputError(message)
    raise OptionNeededError(message, column=(*sheet.options.column, *choices))


def _nominal_kv(usual_kv: float) -> float:
    """The standard level that a voltage is near, or else that voltage itself."""
    # Busbars run a few per cent above their nominal voltage: 10.5 kV is a 10 kV network's.
    level = min(_NOMINAL_KV, key=lambda level: abs(usual_kv / level - 1.02))
    return level if 0.92 < usual_kv / level < 1.1 else float(f"{usual_kv:.3g}")


def _remote_base(
    values: Floats, busbar_pu: Floats, nominal_kv: float, unit: str | None
) -> float | None:
    """What is 1 pu for a meter on the busbar's own level. None for one on another."""
    if unit in PER_UNIT:
        return 1
    bases = [nominal_kv, nominal_kv / math.sqrt(3)]
    bases += [] if unit else [1000 * base for base in bases] + [1, 100]
    near = _usual(values) / _usual(busbar_pu)
    return next((base for base in bases if 0.85 < near / base < 1.15), None)
