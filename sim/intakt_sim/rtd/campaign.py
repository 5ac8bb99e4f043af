"""The thermometer in a run of a whole board: what is done to it, and what it is held to."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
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
from intakt_sim.campaign.dice import Dice, Job
from intakt_sim.campaign.faults import START_S, Saboteur
from intakt_sim.campaign.orders import Ledger, Order
from intakt_sim.outcome import Measure, Panel
from intakt_sim.rtd.plants.probe import FAULTS

_ERROR_CELSIUS = {"max31865": 0.25, "ads1220": 0.25, "adc": 5.0, "time-pulse": 0.5}
_GROSS_CELSIUS = 5.0
_SETTINGS = ("PER", "ALAR:LOW", "ALAR:HIGH", "ALAR:HYST")
_RECOVERY_READINGS = 2
"""The first conversion after a fault is set aside."""
_BLINDING = ("open", "short", "missing")


class TemperatureDice(Dice):
    wiring: RtdWiring

    def can_suffer(self, fault: str, number: int) -> bool:
        return number <= len(self.wiring.channel)

    def commands(self) -> list[str]:
        return [f"RTD1:ALAR:HIGH {self.rng.randint(30, 200)};:*SAV 0"]

    def changes(self) -> list[dict[str, Any]]:
        return [{"rtd.celsius": float(self.rng.randint(-40, 150))}]

    def job(self) -> Job:
        """A temperature goes past an alarm, or stops just short of it."""
        rng, celsius = self.rng, self.rng.randint(-40, 150)
        low = celsius + rng.choice((-20, -8, -2, 2))
        channel = rng.randint(1, len(self.wiring.channel))
        yield 0, f"RTD{channel}:ALAR:LOW {low};HIGH {low + 6}"
        yield rng.random(), {"rtd.celsius": float(celsius)}

    def harmless_setting(self) -> str:
        return f"RTD1:ALAR:HYST {self.rng.randint(0, 99) / 100}"


class TemperatureAuditor(Auditor):
    """A channel gives the sensor's recent temperature and its alarm; a broken one gives none."""

    def __init__(
        self, stand: Stand, wiring: RtdWiring, saboteur: Saboteur, broke: Callable[[str], None]
    ) -> None:
        super().__init__(stand, wiring, saboteur, broke)
        self.plotted = ["RTD1:TEMP"]
        self._wiring = dict(enumerate(wiring.channel, 1))
        self.questions = [f"RTD{n}:{row}" for n in self._wiring for row in ("TEMP", "ALAR:STAT")]
        self.ledger = Ledger(f"RTD{n}:{header}" for n in self._wiring for header in _SETTINGS)
        self._celsius = {number: History() for number in self._wiring}
        self._blind_s = dict.fromkeys(self._wiring, math.inf)
        self._troubled_s = dict.fromkeys(self._wiring, 0.0)
        self._troubled: set[int] = set()
        self._changed_s = 0.0
        # Leads, hum, trims and filters put a reading off, through no fault of the firmware.
        self._retuned = bool(stand.plants.rtd.model_fields_set - {"celsius"})
        self._retuned |= commands_any(stand.profile, "rtd")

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
        self._retuned |= any(command.is_any("REM") for command in order.of("SYST"))
        for command in order.of("RTD"):
            known = self.ledger.follow(command) or command.is_any("*RST")
            self._retuned |= not (known or command.left_out)
            if command.is_any("PER", "*RST"):
                self._changed_s = self._env.now

    def restarted(self) -> None:
        self.ledger.forget()
        self._changed_s = self._env.now

    def changed(self, plant: str, values: Mapping[str, object]) -> None:
        self._retuned |= plant == "rtd" and set(values) != {"celsius"}

    def look(self, truth: Mapping[str, float]) -> None:
        now_s = self._env.now
        for number, channel in self._wiring.items():
            blind = self._suffers(number, _BLINDING)
            self._blind_s[number] = min(self._blind_s[number], now_s) if blind else math.inf
            troubled = self._suffers(number, FAULTS) or self._saboteur.has_halted
            if troubled or number in self._troubled:
                self._troubled_s[number] = now_s
            (self._troubled.add if troubled else self._troubled.discard)(number)
            # Only a chip that reports its conversions shows that it has stopped making them.
            self._retuned |= channel.spi is None and self._suffers(number, ["frozen"])
            self._celsius[number].add(now_s, truth[f"rtd{number}_celsius"])

    def hear(self, said: Mapping[str, str]) -> None:
        for number in self._wiring:
            celsius, alarm = number_in(said[f"RTD{number}:TEMP"]), said[f"RTD{number}:ALAR:STAT"]
            if wrong := self._judge(number, celsius, alarm):
                self._broke(f"thermometer {number} {wrong}")

    def _judge(self, number: int, celsius: float, alarm: str) -> str:
        channel = self._wiring[number]
        period_s, *limits = (self.ledger.number(f"RTD{number}", header) for header in _SETTINGS)
        since_s = self.asked_s - period_s - START_S
        if self._blind_s[number] < since_s and not math.isnan(celsius):
            return "was broken, and still gave a temperature"
        if self._retuned:
            return ""
        low, high = self._celsius[number].span(since_s)
        sound = self._troubled_s[number] < since_s
        error = (
            _ERROR_CELSIUS[channel.converter] if sound and _is_nominal(channel) else _GROSS_CELSIUS
        )
        low, high = low - error, high + error
        if math.isnan(celsius):
            settled_s = (
                max(self._troubled_s[number], self._changed_s) + _RECOVERY_READINGS * period_s
            )
            coldest, hottest = self._celsius[number].span(since_s - _RECOVERY_READINGS * period_s)
            in_range = channel.span()[0] + error < coldest and hottest < channel.span()[1] - error
            return "gave no temperature from a sound sensor" * (in_range and settled_s < since_s)
        if not low <= celsius <= high:
            return "gave a wrong temperature, and no fault"
        return "had the wrong alarm" * (sound and alarm not in _alarms(low, high, *limits))

    def _suffers(self, number: int, faults: Iterable[str]) -> bool:
        return any(self._saboteur.present(f"rtd.{fault}:{number}") for fault in faults)


def _is_nominal(channel: RtdChannel) -> bool:
    """Whether its table is a close one for the very sensor that the rig has."""
    return not channel.model_fields_set & {
        "table",
        "calibration",
        "tolerance",
        "tolerance_slope",
        "decimals",
        "bits",
        "lead_ohms",
    }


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
