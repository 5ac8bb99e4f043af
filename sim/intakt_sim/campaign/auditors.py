"""The rules that hold what each controller does and says against its plant.

A rig judges its terminals alone. An auditor also knows which commands were sent, and what the
console answered.
"""

import math
import re
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from functools import partial

from intakt.oltc.rows import Settings
from intakt_sim.board.stand import Stand
from intakt_sim.campaign.faults import START_S, Saboteur
from intakt_sim.oltc.rig import OltcRig

_NO_READING = 9e37
_GROSS_ERROR_CELSIUS = 5.0
_BLINDING = ("open", "short", "missing")
_METER_ERROR_BP = 50
_PATTERN_S = 100e-6


def number_in(reply: str) -> float:
    """NaN for the console's way of saying that it has no reading."""
    return value if (value := float(reply)) < _NO_READING else math.nan


class Auditor:
    def __init__(self, stand: Stand, saboteur: Saboteur, broke: Callable[[str], None]) -> None:
        self._stand, self._saboteur, self._broke = stand, saboteur, broke
        self._env = stand.board.env
        self.questions: list[str] = []
        """The console headers whose values `hear` wants."""

    def sending(self, line: str) -> None:
        """This line, in upper case, is about to go to the console."""

    def changed(self, plant: str, values: Mapping[str, object]) -> None:
        """A plant has been given new values."""

    def restarted(self) -> None:
        """The board has forgotten its commands."""

    def look(self, truth: Mapping[str, float]) -> None:
        """The run has stopped, with the plants in this state."""

    def hear(self, said: Mapping[str, str]) -> None:
        """The console has answered the questions."""


class _History:
    """The values that a quantity has had lately."""

    def __init__(self) -> None:
        self._changes: deque[tuple[float, float]] = deque()

    def add(self, now_s: float, value: float) -> None:
        if not self._changes or self._changes[-1][1] != value:
            self._changes.append((now_s, value))

    def span(self, since_s: float) -> tuple[float, float]:
        changes = self._changes
        while len(changes) > 1 and changes[1][0] < since_s:
            changes.popleft()
        values = [value for _, value in changes]
        return min(values), max(values)


def _sets(line: str, pattern: str) -> bool:
    """Whether the line gives a value to a header that begins with the pattern."""
    return bool(re.search(rf"(?:^|;):?(?:{pattern})[\w:]* ", line))


class TapAuditor(Auditor):
    """Judges the taps that nobody ordered, as long as the dead zone and limits are the defaults."""

    def __init__(self, stand: Stand, saboteur: Saboteur, broke: Callable[[str], None]) -> None:
        super().__init__(stand, saboteur, broke)
        rig, wiring = stand.rigs["oltc"], stand.profile.oltc
        assert isinstance(rig, OltcRig) and wiring
        self.questions = ["OLTC:VOLT", "MET:INT"]
        self._substation = rig.substation
        self._voltage_bp = _History()
        self._interval_s = math.inf
        self._ordered = self._retuned = False
        rig.substation.listeners.append(self._follow_voltage)
        self._follow_voltage()
        for pin, raising in ((wiring.raise_pin, True), (wiring.lower_pin, False)):
            if pin is not None:
                stand.board.watch(pin, partial(self._on_relay, raising))

    def sending(self, line: str) -> None:
        self._ordered |= _sets(line, "OLTC:TAP:(MOVE|GOTO)")
        harmless = "DEL|DRIV|REM|MODE|RES|TAP:MOVE|TAP:GOTO"
        self._retuned |= _sets(line, rf"OLTC:(?!{harmless})|MET\w*:(?!INT)") or "*R" in line
        # A header that does not begin at the root could be anything.
        self._retuned |= "OLTC" in line and bool(re.search(r";\s*[A-Z]", line))

    def restarted(self) -> None:
        self._ordered = False

    def look(self, truth: Mapping[str, float]) -> None:
        self._follow_voltage()

    def hear(self, said: Mapping[str, str]) -> None:
        self._interval_s = float(said["MET:INT"])

    def _follow_voltage(self) -> None:
        unplugged = self._saboteur.present("oltc.voltage_input_open")
        voltage_pu = 0 if unplugged else self._substation.sensed().voltage
        self._voltage_bp.add(self._env.now, 1e4 * voltage_pu)

    def _on_relay(self, raising: bool, level: int) -> None:
        if not level or self._ordered or self._retuned:
            return
        low, high = self._voltage_bp.span(self._env.now - self._interval_s - START_S)
        low, high, defaults = low - _METER_ERROR_BP, high + _METER_ERROR_BP, Settings()
        half_band = defaults.width_bp / 2
        if high < defaults.under_bp or low > defaults.over_bp:
            self._broke("an automatic tap began with the voltage beyond its blocking limits")
        elif raising and low > defaults.setpoint_bp - half_band:
            self._broke("an automatic tap raised a voltage that was not low")
        elif not raising and high < defaults.setpoint_bp + half_band:
            self._broke("an automatic tap lowered a voltage that was not high")


class TemperatureAuditor(Auditor):
    """A channel gives the sensor's recent temperature, or none."""

    def __init__(self, stand: Stand, saboteur: Saboteur, broke: Callable[[str], None]) -> None:
        super().__init__(stand, saboteur, broke)
        assert stand.profile.rtd
        self._wiring = dict(enumerate(stand.profile.rtd.channel, 1))
        self.questions = [f"RTD{n}:{row}" for n in self._wiring for row in ("TEMP", "PER")]
        self._celsius = {number: _History() for number in self._wiring}
        self._blind_s = dict.fromkeys(self._wiring, math.inf)
        # Leads, hum, trims and filters put a reading off, through no fault of the firmware.
        self._retuned = bool(stand.plants.rtd.model_fields_set - {"celsius"})

    def sending(self, line: str) -> None:
        self._retuned |= "TRIM" in line or "FILT" in line

    def changed(self, plant: str, values: Mapping[str, object]) -> None:
        self._retuned |= plant == "rtd" and set(values) != {"celsius"}

    def look(self, truth: Mapping[str, float]) -> None:
        now_s = self._env.now
        for number, channel in self._wiring.items():
            blind = self._suffers(number, _BLINDING)
            self._blind_s[number] = min(self._blind_s[number], now_s) if blind else math.inf
            # Only a chip that reports its conversions shows that it has stopped making them.
            self._retuned |= channel.spi is None and self._suffers(number, ["frozen"])
            self._celsius[number].add(now_s, truth[f"rtd{number}_celsius"])

    def hear(self, said: Mapping[str, str]) -> None:
        for number in self._wiring:
            celsius = number_in(said[f"RTD{number}:TEMP"])
            since_s = self._env.now - float(said[f"RTD{number}:PER"]) - START_S
            low, high = self._celsius[number].span(since_s)
            if math.isnan(celsius):
                continue
            if self._blind_s[number] < since_s:
                self._broke(f"thermometer {number} was broken, and still gave a temperature")
            elif max(low - celsius, celsius - high) > _GROSS_ERROR_CELSIUS and not self._retuned:
                self._broke(f"thermometer {number} gave a wrong temperature, and no fault")

    def _suffers(self, number: int, faults: Iterable[str]) -> bool:
        return any(self._saboteur.present(f"rtd.{fault}:{number}") for fault in faults)


class AxisAuditor(Auditor):
    """An axis at rest stays there until a command, and has counted every step at its pins."""

    def __init__(self, stand: Stand, saboteur: Saboteur, broke: Callable[[str], None]) -> None:
        super().__init__(stand, saboteur, broke)
        assert stand.profile.stepper
        self._axes = dict(enumerate(stand.profile.stepper.axis, 1))
        self.questions = [f"AXIS{n}:{row}" for n in self._axes for row in ("STAT", "COUN")]
        self._parked: dict[int, float] = {}
        self._origins: dict[int, float] = {}
        """Where the pins stood when the firmware's count was zero."""
        self._unwoken: set[int] = set()
        self.restarted()
        for axis, wiring in self._axes.items():
            for pin in wiring.outputs if wiring.stage != "step_dir" else ():
                stand.board.watch(pin, partial(self._on_phase, axis))

    def sending(self, line: str) -> None:
        if re.search("AXIS|LINE|CAM", line):
            self._parked.clear()

    def restarted(self) -> None:
        self._unwoken = set(self._axes)
        for axis in self._axes:
            self._parked[axis] = self._origins[axis] = self._at_pins(axis)

    def look(self, truth: Mapping[str, float]) -> None:
        for axis, parked in self._parked.items():
            if truth[f"axis{axis}_field_steps"] != parked:
                self._broke(f"axis {axis} moved with no command")

    def hear(self, said: Mapping[str, str]) -> None:
        for axis in self._axes:
            if said[f"AXIS{axis}:STAT"] in ("IDLE", "FAULT"):
                self._parked[axis] = at_pins = self._at_pins(axis)
                if int(said[f"AXIS{axis}:COUN"]) != at_pins - self._origins[axis]:
                    self._broke(f"axis {axis} lost count of the steps at its pins")

    def _at_pins(self, axis: int) -> float:
        return self._stand.rigs["stepper"].truth()[f"axis{axis}_field_steps"]

    def _on_phase(self, axis: int, level: int) -> None:
        """The first current after a reset pulls the rotor to its pattern, which is no step."""
        if level and axis in self._unwoken:
            self._unwoken.remove(axis)
            self._env.call_at(self._env.now + _PATTERN_S, partial(self._take_origin, axis))

    def _take_origin(self, axis: int) -> None:
        self._origins[axis] = self._at_pins(axis)


AUDITORS = {"oltc": TapAuditor, "rtd": TemperatureAuditor, "stepper": AxisAuditor}
