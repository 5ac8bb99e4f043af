"""A simulated board that is set up for a job: within its speeds, and with switches only to home at.

Nothing says where a real machine's switches are. So an axis has none, except while it homes.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from intakt_design.chips import simulated_port
from intakt_design.errors import InputError, IntaktError
from intakt_design.parameters import name_of, to_engineering
from intakt_design.profiles.defaults import key_of, read_defaults
from intakt_design.profiles.profile import Profile
from intakt_design.text import excerpt
from intakt_sim.board.stand import Plants, Stand, simulated_board
from intakt_sim.campaign import operator
from intakt_sim.stepper.paths.trace import StepLog
from intakt_sim.stepper.plants.motor_axis import AxisPlant
from intakt_sim.stepper.rig import StepperPlant, StepperRig

_STEPS_TO_A_SWITCH = 100
_LONGEST_HOMING_S = 3600
_NAP_S = 0.05
_BEGINS = re.compile(r"AXIS(\d):HOME:GO|PATH:BEG")


class HomeSwitch(NamedTuple):
    is_high: bool
    position: int
    is_found: bool

    def trips(self, steps: float) -> bool:
        return round(steps) >= self.position if self.is_high else round(steps) <= self.position


class PathBoard:
    """Its time passes only in `ask` and `sleep`. `settings` replace those of the profile."""

    def __init__(self, profile: Profile, settings: Mapping[str, Any] | None = None) -> None:
        if not (profile.stepper and profile.stepper.has_paths):
            raise InputError(
                f"board {profile.name} has no paths; give two or more of its axes steps_per_mm "
                "or steps_per_degree"
            )
        self.notes: list[str] = []
        self._wirings = profile.stepper.axis
        profile = profile.model_copy(update={"settings": dict(self._capped(profile, settings))})
        self._board = simulated_board(profile)
        plant = StepperPlant(physics=False, axis=[AxisPlant() for _ in self._wirings])
        self.stand = Stand(self._board, profile, Plants(stepper=plant), folder=profile.folder)
        rig = self.stand.rigs["stepper"]
        assert isinstance(rig, StepperRig)
        self._rig = rig
        self._homing = 0

    @property
    def now_s(self) -> float:
        return self._board.env.now

    def start(self) -> StepLog:
        """Waits for any axis that homes by itself, and logs the steps from then on."""
        homers = [n for n, wiring in enumerate(self._wirings, 1) if wiring.home_at_start]
        for number in homers:
            self._fit_switch(number)
        while homers and self._ask("SYST:MOV?") == "1":
            if self.now_s > _LONGEST_HOMING_S:
                raise InputError("homing at the start takes over an hour; raise home.speed")
            self.sleep(_NAP_S)
        for number in homers:
            if not self._take_switch_away(number):
                raise IntaktError(f"axis {number} did not find its home; check its home settings")
        self._log = StepLog(self._rig.axes, self.positions(), self.now_s)
        return self._log

    def close(self) -> None:
        self._board.close()

    def sleep(self, seconds: float) -> None:
        self._board.run(seconds)

    def ask(self, line: str) -> str:
        """For a job, whose lines show where its homing begins and ends."""
        if begins := _BEGINS.match(line):
            self._end_homing()
            if begins[1]:
                self._begin_homing(int(begins[1]))
        return self._ask(line)

    def come_to_rest(self) -> None:
        while self._ask("PATH:STAT?") != "IDLE":
            self.sleep(_NAP_S)
        self._end_homing()

    def positions(self) -> list[int]:
        """By the board's own count."""
        numbers = range(1, len(self._wirings) + 1)
        answers = self._ask(";".join(f":AXIS{number}:POS?" for number in numbers))
        return [int(float(answer)) for answer in answers.split(";")]

    def home_switch(self, number: int) -> HomeSwitch | None:
        side, position, homed = self._ask(
            f"AXIS{number}:HOME:DIR?;POS?;:AXIS{number}:HOMED?"
        ).split(";")
        if getattr(self._wirings[number - 1], f"{side.lower()}_limit_pin") is None:
            return None
        return HomeSwitch(side == "HIGH", int(position), homed == "1")

    def violations(self) -> list[str]:
        raised = [f"the firmware raised {error!r}" for error in self._board.errors]
        return self.stand.violations() + raised

    def _ask(self, line: str) -> str:
        answer = operator.ask(self._board, line)
        if answer is None:
            raise IntaktError(f"the simulated board did not answer {excerpt(line)}")
        if answer.error:
            raise InputError(f"the board refused {excerpt(line, 60)}: {answer.error_text}")
        return answer.reply

    def _begin_homing(self, number: int) -> None:
        self._fit_switch(number)
        self._log.begin_homing(number - 1)
        self._homing = number

    def _end_homing(self) -> None:
        if self._homing:
            number, self._homing = self._homing, 0
            if self._take_switch_away(number):
                self._log.end_homing(int(self._ask(f"AXIS{number}:POS?")), self.now_s)

    def _fit_switch(self, number: int) -> None:
        side, travel = self._ask(f"AXIS{number}:HOME:DIR?;TRAV?").lower().split(";")
        distance = min(_STEPS_TO_A_SWITCH, int(travel) // 2) * (1 if side == "high" else -1)
        place = self._rig.axes[number - 1].position + distance
        self._rig.change(number, **{f"{side}_switch": place})

    def _take_switch_away(self, number: int) -> bool:
        """Returns whether the axis has found it."""
        self._rig.change(number, low_switch=None, high_switch=None)
        return self._ask(f"AXIS{number}:HOMED?") == "1"

    def _capped(
        self, profile: Profile, changes: Mapping[str, Any] | None
    ) -> Iterator[tuple[str, Any]]:
        rows = profile.rows()
        try:
            tables = [read_defaults(each, rows) for each in (profile.settings, changes or {})]
        except ValueError as error:
            raise InputError(str(error)) from None
        axes = profile.stepper.for_board(simulated_port(profile.chip), profile.folder)["axes"]
        tops = {f"AXIS{number}": axis["top_speed"] for number, axis in enumerate(axes, 1)}
        for station in rows:
            for row, raw in (tables[0].get(station, {}) | tables[1].get(station, {})).items():
                key, value = key_of(station, row), to_engineering(row, raw)
                is_speed = station in tops and name_of(row) in ("speed", "home.speed")
                if is_speed and float(value) > tops[station]:
                    self.notes.append(
                        f"The simulated board runs {key} at {tops[station]:,} steps/s, which is "
                        f"its most, and not at {value:,.0f}. A real one may be done sooner."
                    )
                    value = tops[station]
                yield key, value
