"""What a run of a whole board reports of its outputs. All of it is taken at the pins."""

from intakt_design.component import Component
from intakt_design.output.wiring import MOST_OUTPUTS
from intakt_sim.campaign.auditors import Auditor, Series, true_line
from intakt_sim.outcome import Measure, Panel

_FIGURES = {
    "final": ("on", Measure("on at the end")),
    "starts": ("starts", Measure("starts")),
    "time": ("time_s", Measure("time on", "s", 2)),
}
_NUMBERS = range(1, MOST_OUTPUTS + 1)


class OutputAuditor(Auditor):
    @classmethod
    def measures(cls, component: Component) -> dict[str, Measure]:
        return {
            f"output{n}_{name}": Measure(f"Output {n}: {each.label}", each.unit, each.decimals)
            for n in _NUMBERS
            for name, (_, each) in _FIGURES.items()
        }

    def figures(self, truth: Series, read: Series) -> dict[str, float]:
        return {
            f"output{number}_{name}": truth[f"output{number}_{column}"][-1]
            for number in _present(truth)
            for name, (column, _) in _FIGURES.items()
        }

    def panels(self, truth: Series, read: Series) -> list[Panel]:
        return [
            Panel(f"Output {number}", [true_line(truth, f"output{number}_on")], 0.6)
            for number in _present(truth)
        ]


def _present(truth: Series) -> list[int]:
    return [number for number in _NUMBERS if f"output{number}_on" in truth]
