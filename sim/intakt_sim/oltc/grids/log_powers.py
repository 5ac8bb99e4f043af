"""A log's P and Q, from whichever of power, current and power factor it has."""

import math

import numpy as np
from numpy.typing import NDArray

from intakt_design.files.sheets import Sheet
from intakt_sim.oltc.grids.feeder import Feeder
from intakt_sim.oltc.grids.shapes import Floats

Complexes = NDArray[np.complex128]

_USUAL_POWER_FACTOR = 0.95
_PEAK_LOADING = 0.7
_SURGE_LOADING = 1.5
_MOST_SURGE = 8
"""Times the usual peak. A slipped decimal mark makes ten."""
_MOST_KA = 10
_SINGLE_PHASE_KV = (0.12, 0.23, 0.277)
_PREFIXES = {1.0: "M", 1e-3: "k", 1e-6: ""}
_BASE_UNITS = {"P": "W", "Q": "var", "S": "VA", "export": "W", "Q export": "var"}


def busbar_powers(
    sheet: Sheet, feeder: Feeder, nominal_kv: float, voltage_pu: Floats
) -> tuple[float, Complexes]:
    """The rated MVA, and each row per unit of it. Load is positive."""
    given_mva = feeder.mva * feeder.transformers if "mva" in feeder.model_fields_set else None
    p_mw, q_mvar = _Powers(sheet, nominal_kv, voltage_pu, given_mva).read()
    mva = np.hypot(p_mw, q_mvar)
    rated_mva = given_mva or _likely_rating(mva)
    wild = mva > 3 * rated_mva
    cause = (
        f"the power is {mva[wild.argmax()] / rated_mva:.3g} times the transformer's rating; "
        "mend the row or its unit, or set plant.network.feeder.mva (in a study, --mva)"
    )
    p_mw, q_mvar = (sheet.without(values, wild, cause) for values in (p_mw, q_mvar))
    _note_export(sheet, p_mw)
    return rated_mva, np.asarray((p_mw + 1j * q_mvar) / rated_mva, np.complex128)


def _likely_rating(mva: Floats) -> float:
    """From a percentile, so that one wild row does not size the transformer."""
    usual_peak = np.percentile(mva, 99.9, method="lower")
    surge = mva[mva <= _MOST_SURGE * usual_peak].max()
    return float(f"{max(usual_peak / _PEAK_LOADING, surge / _SURGE_LOADING):.2g}") or 1.0


class _Powers:
    def __init__(
        self, sheet: Sheet, nominal_kv: float, voltage_pu: Floats, given_mva: float | None
    ) -> None:
        self._sheet = sheet
        phases = 3 if nominal_kv in _SINGLE_PHASE_KV else math.sqrt(3)
        self._mva_an_amp = phases * nominal_kv * voltage_pu / 1000
        self._most_mva = 3 * given_mva if given_mva else phases * nominal_kv * _MOST_KA
        self._sign = -1 if sheet.options.load_sign == "negative" else 1
        self._factor: float | None = None

    def read(self) -> tuple[Floats, Floats]:
        sheet = self._sheet
        if "P" in sheet:
            p_mw = self._net("P", "export")
            return p_mw, self._reactive(p_mw)
        name = "S" if "S" in sheet else "current"
        mva = self._mega("S") if "S" in sheet else sheet.numbers("current") * self._mva_an_amp
        is_signed = mva.min() < 0
        unsigned = "" if is_signed else " It has no sign, so any export is taken for load."
        sheet.guesses.append(f"The log has no P, which is worked out from {name}.{unsigned}")
        mva = mva * (self._sign if is_signed else 1)
        if "Q" in sheet:
            q_mvar = self._net("Q", "Q export")
            return np.sign(mva) * _other_leg(mva, q_mvar), q_mvar
        cosine = self._power_factor()
        return mva * cosine, abs(mva) * np.sqrt(1 - cosine**2)

    def _net(self, name: str, export: str) -> Floats:
        inward = self._sign * self._mega(name)
        if export not in self._sheet:
            return inward
        self._sheet.guesses.append(f"The {export} is taken off {name}.")
        return inward - abs(self._mega(export))

    def _reactive(self, p_mw: Floats) -> Floats:
        sheet = self._sheet
        if "Q" in sheet:
            return self._net("Q", "Q export")
        if "S" in sheet and not sheet.options.power_factor and "power factor" not in sheet:
            sheet.guesses.append("The log has no Q, so it is worked out from S, and taken to lag.")
            return _other_leg(self._mega("S"), p_mw)
        q_mvar: Floats = abs(p_mw) * np.tan(np.arccos(self._power_factor()))
        return q_mvar

    def _power_factor(self) -> Floats:
        sheet, stated = self._sheet, self._sheet.options.power_factor
        if "power factor" in sheet and not stated:
            sheet.guesses.append("The log has no Q, so its power factor is used, and taken to lag.")
            cosine = abs(sheet.numbers("power factor"))
            cosine = cosine / (100 if np.median(cosine) > 2 else 1)
            # A meter with no current shows 0.
            return np.where(cosine > 0, cosine, 1).clip(0.1, 1)
        sheet.guesses.append(
            f"The log has no Q, so a power factor of {stated or _USUAL_POWER_FACTOR:g}, lagging, "
            f"is taken{'' if stated else '; give yours with --power-factor'}."
        )
        return np.full(len(sheet), stated or _USUAL_POWER_FACTOR)

    def _mega(self, name: str) -> Floats:
        """A power with no unit has the prefix of another, or else the largest that is likely."""
        sheet, values = self._sheet, self._sheet.numbers(name)
        if sheet.unit(name):
            return values
        if self._factor is None:
            stated = (sheet.factor(other) for other in ("P", "Q") if other in sheet)
            peak = np.percentile(abs(values), 99.9, method="lower")
            likely = (factor for factor in _PREFIXES if peak * factor <= self._most_mva)
            self._factor = next(filter(None, stated), None) or next(likely, 1e-6)
        unit = _PREFIXES[self._factor] + _BASE_UNITS[name]
        sheet.guesses.append(f"{name} has no unit, and is taken to be in {unit}.")
        return values * self._factor


def _other_leg(apparent: Floats, known: Floats) -> Floats:
    other: Floats = np.sqrt((apparent**2 - known**2).clip(0))
    return other


def _note_export(sheet: Sheet, p_mw: Floats) -> None:
    exporting = np.count_nonzero(p_mw < 0)
    if sheet.options.load_sign == "negative":
        sheet.guesses.append("The log counts load as negative, so P and Q are turned round.")
    elif exporting > np.count_nonzero(p_mw > 0) and not sheet.options.load_sign:
        share = f"in {exporting / len(p_mw):.0%} of the rows" if p_mw.max() > 0 else "throughout"
        sheet.guesses.append(
            f"P is negative {share}, which is taken for export. "
            "If the log counts load as negative, give --load-sign negative."
        )
