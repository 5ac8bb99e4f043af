"""The thermometer in a run of a whole board: what is done to it, and what it is held to."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from intakt_design.component import Component
from intakt_design.rtd.wiring import RtdWiring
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
from intakt_sim.campaign.dice import Dice
from intakt_sim.campaign.faults import START_S, Saboteur
from intakt_sim.outcome import Measure, Panel

_GROSS_ERROR_CELSIUS = 5.0
_BLINDING = ("open", "short", "missing")


class TemperatureDice(Dice):
    wiring: RtdWiring

    def can_suffer(self, fault: str, number: int) -> bool:
        return number <= len(self.wiring.channel)

    def commands(self) -> list[str]:
        return [f"RTD1:ALAR:HIGH {self.rng.randint(30, 200)};:*SAV 0"]

    def changes(self) -> list[dict[str, Any]]:
        return [{"rtd.celsius": float(self.rng.randint(-40, 150))}]

    def harmless_setting(self) -> str:
        return f"RTD1:ALAR:LOW {self.rng.randint(-99, 0)}"


class TemperatureAuditor(Auditor):
    """A channel gives the sensor's recent temperature, or none."""

    def __init__(
        self, stand: Stand, wiring: RtdWiring, saboteur: Saboteur, broke: Callable[[str], None]
    ) -> None:
        super().__init__(stand, wiring, saboteur, broke)
        self.plotted = ["RTD1:TEMP"]
        self._wiring = dict(enumerate(wiring.channel, 1))
        self.questions = [f"RTD{n}:{row}" for n in self._wiring for row in ("TEMP", "PER")]
        self._celsius = {number: History() for number in self._wiring}
        self._blind_s = dict.fromkeys(self._wiring, math.inf)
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
