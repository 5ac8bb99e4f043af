"""The stepper's task on a board that has units. It shapes moves on their way to the queues."""

from intakt.compat import TYPE_CHECKING
from intakt.stepper.homing_task import HomingTask, with_controller
from intakt.stepper.scaled_axis import ScaledAxis
from intakt.stepper.shaper import Shaping

if TYPE_CHECKING:
    from typing import Any

    from intakt.stepper.channel import Channel
    from intakt.stepper.drivers.step_engine import Engine
    from intakt.stepper.travel import Travel


class ScaledTask(HomingTask):
    axes: "list[ScaledAxis]"  # type: ignore[assignment]

    def __init__(self, config: "dict[str, Any]", engine: "Engine | None" = None) -> None:
        super().__init__(config, engine)
        self._shapings = [Shaping(self.axes) for _ in self.axes]

    def _fitted(self, config: "dict[str, Any]") -> "dict[str, Any]":
        config = with_controller(config, ScaledAxis)
        config["controller"].scale(*config["scale"])
        return config

    def _feed(self, leader: "Channel", travel: "Travel") -> None:
        # On a path even the first axis follows, and each one's moves are shaped as they are made.
        if not leader.follower:
            shaping = self._shapings[leader.index]
            if travel.starts:
                self.axes[leader.index].inputs.lag_ms = shaping.begin(leader.group, 0)
            shaping.shape(travel.moves, travel.planned)
        super()._feed(leader, travel)
