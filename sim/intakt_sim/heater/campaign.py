"""The heater in a run of a whole board: it keeps each loop's oracle told, and plots the ovens."""

from collections.abc import Callable, Mapping

from intakt_design.component import Component
from intakt_design.heater.wiring import HeaterWiring
from intakt_sim.board.stand import Stand
from intakt_sim.campaign.auditors import Auditor, Series, commands_any, read_line
from intakt_sim.campaign.faults import Saboteur
from intakt_sim.campaign.orders import Ledger, Order
from intakt_sim.heater.oracle import MILD_LOAD_PERCENT, ROWS, SETTINGS, Circumstances, LoopOracle
from intakt_sim.heater.rig import HeaterRig
from intakt_sim.heater.thermometers import SECTION, STATION, probes_of
from intakt_sim.outcome import Line, Measure, Panel

_RESET_CAUSE = "SYST:RES:CAUS"


class HeaterAuditor(Auditor):
    def __init__(
        self, stand: Stand, wiring: HeaterWiring, saboteur: Saboteur, broke: Callable[[str], None]
    ) -> None:
        super().__init__(stand, wiring, saboteur, broke)
        rig, profile = stand.rigs["heater"], stand.profile
        assert isinstance(rig, HeaterRig)
        is_described = any(probe.plant.model_fields_set for probe in probes_of(stand).values())
        # An axis that moves delays the storing of a fault.
        is_disturbed = is_described or any(name.startswith("AXIS") for name in profile.stations())
        self._board = Circumstances(
            Ledger(), is_disturbed, commands_any(profile, "heater", SECTION)
        )
        self._loops = loops = [
            LoopOracle(number, loop, wired, self._board)
            for number, (loop, wired) in enumerate(zip(wiring.root, rig.ovens, strict=True), 1)
        ]
        self.questions = [*(f"{e.station}:{row}" for e in loops for row in ROWS), _RESET_CAUSE]
        self.plotted = [f"{each.station}:{row}" for each in loops for row in ("TEMP", "POW")]
        followed = [f"{each.station}:{row}" for each in loops for row in SETTINGS]
        followed += [f"{STATION}{channel}:PER" for each in loops for channel in each.channels]
        self.ledger = self._board.ledger = Ledger(followed)

    @property
    def in_doubt(self) -> bool:
        """A weld that the guard misses soon ends in another fault."""
        return super().in_doubt or "welded" in self._saboteur.present_in("heater")

    @classmethod
    def measures(cls, component: Component) -> dict[str, Measure]:
        return {
            "oven_highest": Measure("Highest oven temperature", "°C", 2),
            "oven_final": Measure("Final oven temperature", "°C", 2),
        }

    def figures(self, truth: Series, read: Series) -> dict[str, float]:
        celsius = truth["heater1_celsius"]
        return {"oven_highest": max(celsius), "oven_final": celsius[-1]}

    def panels(self, truth: Series, read: Series) -> list[Panel]:
        panels = []
        for name in (each.station for each in self._loops):
            oven = Line("Plant", truth["time_s"], truth[f"{name.lower()}_celsius"])
            power = Line("Console", read["time_s"], read[f"{name}:POW"], "steps")
            panels.append(Panel(f"{name} (°C)", [oven, read_line(read, f"{name}:TEMP")]))
            panels.append(Panel(f"{name} power (%)", [power], 0.6))
        return panels

    def breaking(self, fault: str) -> None:
        self._board.suffered.add(fault.partition(":")[0])
        for each in self._loops if fault == "board.ctrl_c" else ():
            if not self._saboteur.has_halted:
                each.interrupted()

    def sending(self, line: str) -> None:
        if "MAIN" in line:
            self._board.suffered.add("board.ctrl_c")

    def answered(self, order: Order) -> None:
        board = self._board
        board.is_led |= order.sets_remote
        for command in order.of("HEATER", STATION):
            if self.ledger.follow(command) == "PER":
                board.calm_since_s = self._env.now
            board.is_disturbed |= command.is_any("TUNE", "TRIM:LOW:OFFS", "TRIM:HIGH:OFFS", "FILT")
            for each in self._loops:
                if command.station in (each.station, ""):
                    each.ordered(command, self._env.now)

    def changed(self, plant: str, values: Mapping[str, object]) -> None:
        load = values.get("load")
        is_mild = (
            len(values) == 1 and isinstance(load, int | float) and 0 <= load <= MILD_LOAD_PERCENT
        )
        self._board.is_disturbed |= plant == SECTION or (plant == "heater" and not is_mild)

    def restarted(self) -> None:
        self.ledger.forget()
        self._board.calm_since_s = self._env.now
        for each in self._loops:
            each.restarted()

    def look(self, truth: Mapping[str, float]) -> None:
        for each in self._loops:
            each.look(self._env.now, self._saboteur.present)

    def hear(self, said: Mapping[str, str]) -> None:
        self._board.asked_s = self.asked_s
        for each in self._loops:
            rows = {row: said[f"{each.station}:{row}"] for row in ROWS}
            for wrong in each.judge(rows, said[_RESET_CAUSE]):
                self._broke(f"heater {each.number} {wrong}")
