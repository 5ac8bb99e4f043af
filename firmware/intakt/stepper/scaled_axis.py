"""An axis on a board that has units: it tells its scale, and waits for its input shapers.

It still counts in steps. The PC converts, and leaves here what rounding took, so that moves by a
distance add up even if each comes from another program.
"""

from intakt.controller import state
from intakt.parameters import NO_VALUE
from intakt.stepper import rows, scaled_rows
from intakt.stepper.homing_axis import HomingAxis
from intakt.stepper.shaper import Shaper
from intakt.stepper.travel import REFILL_MS, Travel


class ShapedTravel(Travel):
    """Plays on until the shapers, which come after it, have given out all that they hold."""

    lag_ms = state("lag_ms")

    def advance(self, played_ms: int) -> bool:
        super().advance(played_ms)
        left_ms = self.wait_ms + self.lag_ms
        self.wait_ms = left_ms if left_ms < REFILL_MS else REFILL_MS
        return left_ms <= 0


class ScaledAxis(HomingAxis):
    settings: scaled_rows.Settings
    inputs: scaled_rows.Inputs
    outputs: scaled_rows.Outputs

    def __init__(self, top_speed: int, modes: int, wired: int, reducible: bool) -> None:
        super().__init__(top_speed, modes, wired, reducible)
        self.settings = scaled_rows.Settings()
        self.inputs = scaled_rows.Inputs()
        self.outputs = scaled_rows.Outputs()
        self.travel: ShapedTravel = ShapedTravel()
        self.shapers: list[Shaper] = []
        """For the task: one for each stream of moves that this axis may have to shape."""
        self._streams = 0

    def scale(self, measure: int, steps: int, per: int, streams: int) -> None:
        outputs = self.outputs
        outputs.measure, outputs.measure_steps, outputs.measure_per = measure, steps, per
        self._streams = streams

    def configure(self) -> None:
        super().configure()
        settings, shapers = self.settings, self.shapers
        kind, mhz, damping = settings.shaper, settings.shaper_mhz, settings.shaper_damping_milli
        design = shapers[0].design if shapers else (0, 0, 0)
        if kind != design[0] or (kind and (mhz != design[1] or damping != design[2])):
            # New ones, since a move that is under way goes on with the old.
            try:
                self.shapers = [Shaper(kind, mhz, damping) for _ in range(kind and self._streams)]
            except MemoryError:
                raise ValueError("no memory for so slow a shaper; use ZV, or a higher frequency")

    def check(self, name: str, value: int) -> None:
        if name != "keep":
            super().check(name, value)

    def step(self, elapsed_ms: int) -> int:
        inputs, outputs = self.inputs, self.outputs
        self.travel.lag_ms = inputs.lag_ms
        wait_ms = super().step(elapsed_ms)
        if outputs.fault or inputs.role > rows.MASTER:
            outputs.remainder = 0
        elif inputs.keep != NO_VALUE:
            outputs.remainder = inputs.keep
        inputs.keep = NO_VALUE
        outputs.can_home = self.wired >> self.settings.home_high & 1
        return wait_ms

    def _obey(self, command: str, value: int) -> None:
        stops = command == "stop" or (command == "run_msps" and not value)
        harmless = command == "move_by" or command == "clear" or (stops and not self.travel.playing)
        super()._obey(command, value)
        if not (harmless or self.outputs.refusal):
            self.outputs.remainder = 0
