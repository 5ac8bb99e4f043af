"""The thermometer in a run of a whole board: what is done to it, and what it is held to."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from intakt_design.component import Component
from intakt_design.rtd.wiring import RtdChannel, RtdWiring
from intakt_sim.board.stand import Stand
from intakt_sim.campaign.auditors import (
    Auditor,
    History,
    Series,
    commands_any,
    number_in,
    read_line,
    true_line,
)
from intakt_sim.campaign.dice import Dice, Fault, Job
from intakt_sim.campaign.faults import START_S, Saboteur, plain
from intakt_sim.campaign.orders import Ledger, Order
from intakt_sim.outcome import Measure, Panel
from intakt_sim.rtd.plants.probe import FAULTS

_ERROR_CELSIUS = {"max31865": 0.25, "ads1220": 0.25, "adc": 5.0, "time-pulse": 0.5}
_GROSS_CELSIUS = 5.0
_USUAL_KEYS = ("converter", "sensor", "rref", "spi")
"""With any other but its pins, a channel may have a coarse table, or one for another sensor."""
_ROWS = ("TEMP", "ALAR:STAT", "FAUL")
_SETTINGS = ("PER", "ALAR:LOW", "ALAR:HIGH", "ALAR:HYST")
_RECOVERY_READINGS = 2
"""The first conversion after a fault is set aside."""
_BLINDING = ("open", "short", "missing")


class TemperatureDice(Dice):
    wiring: RtdWiring

    @property
    def _is_free(self) -> bool:
        """A sensor in an oven is heated, and broken, by that oven's own jobs."""
        return not (self.profile and self.profile.heater)

    def can_suffer(self, fault: str, number: int) -> bool:
        return number <= len(self.wiring.channel)

    def commands(self) -> list[str]:
        return [f"RTD1:ALAR:HIGH {self.rng.randint(30, 200)};:*SAV 0"]

    def changes(self) -> list[dict[str, Any]]:
        return [{"rtd.celsius": float(self.rng.randint(-40, 150))}] * self._is_free

    def job(self) -> Job:
        """A temperature goes past an alarm, or stops short of it. The sensor may then break."""
        rng, celsius = self.rng, self.rng.randint(-40, 150)
        low = celsius + rng.choice((-20, -8, -2, 2))
        channel = rng.randint(1, len(self.wiring.channel))
        yield 0, f"RTD{channel}:ALAR:LOW {low};HIGH {low + 6}"
        if not self._is_free:
            return
        yield rng.random(), {"rtd.celsius": float(celsius)}
        if rng.random() < 0.15:
            yield 0, Fault(plain(f"rtd.{rng.choice(_BLINDING)}:{channel}"), 5)

    def harmless_setting(self) -> str:
        return f"RTD1:ALAR:HYST {self.rng.randint(0, 99) / 100}"


class TemperatureAuditor(Auditor):
    """A channel gives the sensor's recent temperature and its alarm; a broken one gives none."""

    def __init__(
        self, stand: Stand, wiring: RtdWiring, saboteur: Saboteur, broke: Callable[[str], None]
    ) -> None:
        super().__init__(stand, wiring, saboteur, broke)
        self.plotted = ["RTD1:TEMP"]
        rig: Any = stand.rigs["rtd"]
        self._wiring: dict[int, RtdChannel] = dict(enumerate(rig.channels, 1))
        self.questions = [f"RTD{n}:{row}" for n in self._wiring for row in _ROWS]
        self.ledger = Ledger(f"RTD{n}:{header}" for n in self._wiring for header in _SETTINGS)
        self._celsius = {number: History() for number in self._wiring}
        self._suffered = {(n, fault): History() for n in self._wiring for fault in FAULTS}
        self._changed_s = 0.0
        # Leads, hum, trims and filters put a reading off, through no fault of the firmware.
        self._retuned = any(probe.plant.model_fields_set - {"celsius"} for probe in rig.probes)
        self._retuned |= commands_any(stand.profile, "rtd")
        # An oven can turn round between two looks.
        self._retuned |= any(probe.surroundings for probe in rig.probes)

    @classmethod
    def measures(cls, component: Component) -> dict[str, Measure]:
        return {"final_temperature_error": Measure("Final temperature error", "°C", 3)}

    def figures(self, truth: Series, read: Series) -> dict[str, float]:
        last = (read["RTD1:TEMP"] or [math.nan])[-1]
        return {"final_temperature_error": abs(last - truth["rtd1_celsius"][-1])}

    def panels(self, truth: Series, read: Series) -> list[Panel]:
        lines = [true_line(truth, "rtd1_celsius"), read_line(read, "RTD1:TEMP")]
        return [Panel("Temperature (°C)", lines)]

    def answered(self, order: Order) -> None:
        self._retuned |= order.sets_remote
        for command in order.of("RTD"):
            known = self.ledger.follow(command) or command.is_any("*RST")
            self._retuned |= not (known or command.left_out)
            if command.is_any("PER", "*RST"):
                self._changed_s = self._env.now

    def restarted(self) -> None:
        self.ledger.forget()
        self._changed_s = self._env.now

    def changed(self, plant: str, values: Mapping[str, object]) -> None:
        self._retuned |= plant == "rtd" and not all(key.endswith("celsius") for key in values)

    def look(self, truth: Mapping[str, float]) -> None:
        now_s = self._env.now
        for (number, fault), history in self._suffered.items():
            history.add(now_s, present := self._saboteur.present(f"rtd.{fault}:{number}"))
            # Only a chip that reports its conversions shows that it has stopped making them.
            self._retuned |= present and fault == "frozen" and self._wiring[number].spi is None
        for number, history in self._celsius.items():
            history.add(now_s, truth[f"rtd{number}_celsius"])

    def hear(self, said: Mapping[str, str]) -> None:
        for number in self._wiring:
            reply, alarm, fault = (said[f"RTD{number}:{row}"] for row in _ROWS)
            period_s = self.ledger.number(f"RTD{number}", "PER")
            since_s = self.asked_s - period_s - START_S
            if math.isnan(celsius := number_in(reply)):
                wrong = self._judge_silence(number, fault, since_s - _RECOVERY_READINGS * period_s)
            else:
                wrong = self._judge_reading(number, celsius, alarm, since_s)
            if wrong:
                self._broke(f"thermometer {number} {wrong}")

    def _faults(self, number: int, since_s: float) -> dict[str, bool]:
        """Those that a channel has had since then, and whether each lasted throughout."""
        spans = {fault: self._suffered[number, fault].span(since_s) for fault in FAULTS}
        return {fault: bool(always) for fault, (always, ever) in spans.items() if ever}

    def _judge_silence(self, number: int, named: str, since_s: float) -> str:
        channel, faults = self._wiring[number], self._faults(number, since_s)
        if self._retuned or since_s < self._changed_s:
            return ""
        lasting = [fault.upper() for fault in _BLINDING if faults == {fault: True}]
        if lasting and channel.spi is not None and named not in lasting:
            return f"named the fault {named} for one that was {lasting[0]}"
        (coldest, hottest), (low, high) = self._celsius[number].span(since_s), channel.span()
        in_range = low + _GROSS_CELSIUS < coldest and hottest < high - _GROSS_CELSIUS
        return "gave no temperature from a sound sensor" * (in_range and not faults)

    def _judge_reading(self, number: int, celsius: float, alarm: str, since_s: float) -> str:
        channel, faults = self._wiring[number], self._faults(number, since_s)
        if since_s < self._changed_s:
            return ""
        if any(faults.get(fault) for fault in _BLINDING):
            return "was broken, and still gave a temperature"
        if self._retuned:
            return ""
        usual = channel.model_fields_set <= {*_USUAL_KEYS, *channel.pins()}
        error = _ERROR_CELSIUS[channel.converter] if usual and not faults else _GROSS_CELSIUS
        low, high = self._celsius[number].span(since_s)
        if not low - error <= celsius <= high + error:
            return "gave a wrong temperature, and no fault"
        limits = (self.ledger.number(f"RTD{number}", header) for header in _SETTINGS[1:])
        return "had the wrong alarm" * (alarm not in _alarms(low - error, high + error, *limits))


def _alarms(
    coldest: float, hottest: float, low: float, high: float, hysteresis: float
) -> Iterator[str]:
    """Those that a reading between these two temperatures allows."""
    if coldest < low + hysteresis:
        yield "LOW"
    if hottest > high - hysteresis:
        yield "HIGH"
    if hottest >= low and coldest <= high:
        yield "NONE"
