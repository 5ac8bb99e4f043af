"""A network known only from a log of its busbar, and perhaps of some meters further out."""

import copy
import math
from pathlib import Path

import numpy as np

from intakt_design.files.options import SheetOptions
from intakt_sim.oltc.grids.busbar_log import Remote, read_log
from intakt_sim.oltc.grids.feeder import Feeder
from intakt_sim.oltc.grids.log_powers import Complexes
from intakt_sim.oltc.grids.log_voltages import DEAD_PU
from intakt_sim.oltc.grids.network import Flow, Network
from intakt_sim.oltc.grids.power_flow import CollapseError, Disturbance
from intakt_sim.oltc.grids.shapes import Floats

_COPPER_LOSS = 0.004
_SAG_PU = 0.1
_MOST_PASSES = 50
_UNDISTURBED = Disturbance()
_MADE_UP_FEEDER_PU = 0.03 + 0.03j
"""The impedance to an illustration's far end, on the transformer's rating."""


class LoggedNetwork(Network):
    """Works back from each row to the supply that would have given it, then applies other taps."""

    def __init__(
        self, path: Path, options: SheetOptions, feeder: Feeder, voltage_exponent: float = 0.0
    ) -> None:
        """`feeder` gives the transformer. The log suggests kv, mva and taps if they are not set."""
        self.log = log = read_log(path, options, feeder)
        self.times, self.tally = log.times, log.tally
        self.span_s, self.start = log.times.span_s, log.times.start
        self.rated_kv, self.rated_mva = log.rated_kv, log.rated_mva
        self.exponent = voltage_exponent
        self.impedance = complex(
            _COPPER_LOSS, math.sqrt((feeder.impedance / 100) ** 2 - _COPPER_LOSS**2)
        )
        self.transformers = 1
        self.step_percent = feeder.step
        self.highest_tap = feeder.taps
        self.remote = log.remote
        """None if only the busbar is known."""
        self.logged_operations: int | None = None
        """What the old regulator made, if the log tells."""
        self.logged_taps = np.zeros(len(log.voltage))

        live = log.voltage > DEAD_PU
        voltage = np.where(live, log.voltage, 1)
        no_load = abs(voltage + self.impedance * log.power.conj() / voltage)
        self.supply: Floats = np.where(live, no_load, 0)
        if log.taps is None:
            about_taps = "The log has no tap column, so it still holds any old regulator's moves."
            about_taps += f" If it has one, try {log.tap_option}." * bool(log.tap_option)
        else:
            about_taps = self._take_out(log.taps, feeder)
        self.lowest_tap = -self.highest_tap
        self.coverage = (
            "The network is judged at the busbar and the remote meters, and nowhere else."
            if log.remote
            else "The log has no remote voltages, so only the busbar is judged, and customers may "
            f"be outside the band unseen. Name any remote voltage with {log.remote_option}."
        )
        self.notes = [
            f"{path.name} is taken to be a {self.rated_kv:g} kV busbar behind {self.rated_mva:g} "
            f"MVA of {feeder.impedance:g} % impedance, with ±{self.highest_tap} taps of "
            f"{feeder.step:g} %. Give the nameplate as plant.network.feeder.kv, mva, impedance, "
            "taps and step, or to a study as --kv, --mva, --impedance, --taps and --tap-step.",
            about_taps,
            *log.notes,
            self.coverage,
        ]
        self.cautions = self.notes

    @property
    def busbar_alone(self) -> bool:
        return self.remote is None

    def with_made_up_far_end(self) -> "LoggedNetwork":
        """For an illustration of the learner, which has nothing to learn from a busbar alone."""
        made_up = copy.copy(self)
        drop = (_MADE_UP_FEEDER_PU * self.log.power.conj()).real / self.log.voltage.clip(DEAD_PU)
        made_up.remote = Remote((-drop).clip(0), drop.clip(0), self.times.seconds)
        return made_up

    def logged_extremes(self) -> tuple[Floats, Floats]:
        """The highest and the lowest voltage that each row shows."""
        voltage, remote = self.log.voltage, self.remote
        return (voltage + remote.rise, voltage - remote.drop) if remote else (voltage, voltage)

    def loaded_voltages(self, no_load: Floats, power: Complexes) -> Floats:
        """As `_loaded_voltage`, for many rows. One that would collapse is left at its nose."""
        drop = self.impedance * power.conj()
        half_sum = np.maximum(no_load**2 / 2 - drop.real, abs(drop))
        voltages: Floats = np.sqrt(half_sum + np.sqrt(half_sum**2 - abs(drop) ** 2))
        return voltages

    def next_change_s(self, time_s: float) -> float:
        return self.times.next_change_s(time_s)

    def has_reading(self, time_s: float, within_s: float) -> bool:
        if self.remote is None:
            return False
        row = self.times.row_at(time_s)
        return bool(self.times.seconds.item(row) - self.remote.read_at_s.item(row) < within_s)

    def _take_out(self, taps: Floats, feeder: Feeder) -> str:
        """Undoes the old regulator's moves, and says how."""
        self.logged_operations = round(abs(np.diff(taps)).sum())
        if "taps" not in feeder.model_fields_set:
            self.highest_tap = max(feeder.taps, math.ceil(abs(taps).max()))
        polarity = _polarity(taps, self.supply)
        self.logged_taps = (polarity or 1) * taps
        self.supply = self.supply * (1 - self.logged_taps * feeder.step / 100)
        return (
            "The old regulator's moves are taken out. "
            + {
                1: "In the log, a higher position raises the voltage.",
                -1: "In the log, a higher position lowers the voltage.",
                0: "The log does not show which way they go, so a higher position is taken to "
                "raise the voltage; if it lowers it, negate the tap column.",
            }[polarity]
        )

    def _solve(
        self, time_s: float, taps: tuple[int, ...], supply_scale: float, disturbance: Disturbance
    ) -> Flow:
        return self.flow_in(self.times.row_at(time_s), taps[0], supply_scale, disturbance)

    def flow_in(
        self, row: int, tap: int, supply_scale: float = 1, disturbance: Disturbance = _UNDISTURBED
    ) -> Flow:
        supply = self.supply.item(row) * supply_scale
        if not supply:
            return self.solve(0, 0, supply_scale=0)
        logged, logged_voltage = self.log.power.item(row), self.log.voltage.item(row)
        scale = disturbance.load_scale if logged.real >= 0 else disturbance.generation_scale
        no_load = supply / (1 - tap * self.step_percent / 100)
        if self.exponent or disturbance.capacitor_mvar or disturbance.motor_mvar:
            voltage, power = self._settle(no_load, scale * logged, logged_voltage, disturbance)
        else:
            voltage = _loaded_voltage(no_load, self.impedance, power := scale * logged)
        highest = lowest = voltage
        if self.remote:
            # The drops along the feeders go with their current.
            scale *= (voltage / logged_voltage) ** (self.exponent - 1)
            highest += scale * self.remote.rise.item(row)
            lowest -= scale * self.remote.drop.item(row)
        losses_mw = abs(power / voltage) ** 2 * self.impedance.real * self.rated_mva
        power *= self.rated_mva
        return Flow(supply, voltage, highest, lowest, losses_mw, (power.real,), (power.imag,))

    def _settle(
        self, no_load: float, load: complex, logged_voltage: float, disturbance: Disturbance
    ) -> tuple[float, complex]:
        """The voltage and the power, where the one depends on the other."""
        voltage = logged_voltage
        for _ in range(_MOST_PASSES):
            supplied_mvar = disturbance.capacitor_mvar * voltage**2 + disturbance.motor_mvar
            power = load * (voltage / logged_voltage) ** self.exponent
            power -= 1j * supplied_mvar / self.rated_mva
            before, voltage = voltage, _loaded_voltage(no_load, self.impedance, power)
            if abs(voltage - before) < 1e-9:
                break
        return voltage, power


def _loaded_voltage(no_load: float, impedance: complex, power: complex) -> float:
    """The upper root of |V + Z S* / V| = E: `TwoPort`'s for a real ratio, quick for each row."""
    drop = impedance * power.conjugate()
    half_sum = no_load * no_load / 2 - drop.real
    if half_sum < abs(drop):
        raise CollapseError("the transformer cannot carry this load at any voltage; lower it")
    return math.sqrt(half_sum + math.sqrt(half_sum * half_sum - abs(drop) ** 2))


def _polarity(taps: Floats, no_load_pu: Floats) -> int:
    """1 if the voltage jumps with the position, -1 if against it, and 0 if the log cannot tell.

    A regulator moves against the supply's own change, which in a coarse log hides most of the jump.
    """
    jumps = np.diff(no_load_pu)
    calm = (abs(jumps) < _SAG_PU) & (no_load_pu[1:] > 0)
    moves, jumps = np.diff(taps)[calm], jumps[calm]
    if not moves.any():
        return 0
    per_tap = moves @ jumps / (moves @ moves)
    standard_error = np.std(jumps - per_tap * moves) / math.sqrt(moves @ moves)
    return int(np.sign(per_tap)) if abs(per_tap) > 3 * standard_error else 0
