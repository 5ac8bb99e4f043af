"""Steers power between a 330 kV line and a 110 kV one with a transformer's complex ratio."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from intakt_sim.oltc.plants.meshed_loop import MeshedLoop
from intakt_sim.outcome import Line, Measure, Outcome, Panel, Plot
from intakt_sim.scenario import Context, Event, Scenario

_Position = Annotated[int, Field(ge=-16, le=16)]


class _Move(Event):
    tap: _Position | None = None
    boost: _Position | None = None


class QuadratureScenario(Scenario):
    FIGURES: ClassVar[dict[str, Measure]] = {
        "first_low_line": Measure("110 kV line at the start", "MW", 1),
        "last_low_line": Measure("110 kV line at the end", "MW", 1),
        "first_losses": Measure("Losses at the start", "MW", 3),
        "last_losses": Measure("Losses at the end", "MW", 3),
        "losses_saved": Measure("Losses saved", "%", 1),
        "last_voltage": Measure("Far 110 kV bus at the end", "pu", 4),
    }
    LONGEST_S: ClassVar[float] = 366 * 86_400

    kind: Literal["quadrature"]
    plant: MeshedLoop = MeshedLoop()
    event: list[_Move] = Field(default_factory=list, max_length=1000)

    def run(self, context: Context) -> Outcome:
        times, positions = [0.0], [(0, 0)]
        for move in [*sorted(self.event, key=lambda move: move.at), _Move(at=self.duration)]:
            tap, boost = positions[-1]
            times.append(move.at)
            positions.append(
                (tap if move.tap is None else move.tap, boost if move.boost is None else move.boost)
            )
        solved = {position: self.plant.solve(*position) for position in set(positions)}
        flows = [solved[position] for position in positions]
        panels: dict[str, dict[str, list[float]]] = {
            "Power (MW)": {
                "110 kV line (MW)": [flow.low_line_mva.real for flow in flows],
                "regulated transformer (MW)": [flow.unit_mva.real for flow in flows],
            },
            "330 kV line (MW)": {"330 kV line (MW)": [flow.high_line_mva.real for flow in flows]},
            "Losses (MW)": {"losses (MW)": [flow.losses_mw for flow in flows]},
            "Voltage (pu)": {"far 110 kV bus (pu)": [flow.far_pu for flow in flows]},
            "Position": {
                "tap": [tap for tap, _ in positions],
                "boost": [boost for _, boost in positions],
            },
        }
        first, last = flows[0], flows[-1]
        drawn = [
            Panel(
                label, [Line(name, times, values, "steps") for name, values in lines.items()], 0.7
            )
            for label, lines in panels.items()
        ]
        return Outcome(
            figures={
                "first_low_line": first.low_line_mva.real,
                "last_low_line": last.low_line_mva.real,
                "first_losses": first.losses_mw,
                "last_losses": last.losses_mw,
                "losses_saved": 100 * (1 - last.losses_mw / first.losses_mw),
                "last_voltage": last.far_pu,
            },
            plots=[Plot("Flows around the loop", "Time (s)", drawn)],
            series={
                "time (s)": times,
                **{name: lines[name] for lines in panels.values() for name in lines},
            },
            notes=[
                "The transformer is the two-port of S. G. Arutyunyan (1977).",
                "The lines and loads are illustrative.",
            ],
        )
