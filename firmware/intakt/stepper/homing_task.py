"""The stepper's task on a board whose axes home at start-up, or against an end stop.

Each start has one attempt, an axis at a time. It ends at the first axis that does not find home,
so that no later one moves with that in its way.
"""

from intakt.compat import TYPE_CHECKING
from intakt.stepper import rows
from intakt.stepper.attempts import Attempts
from intakt.stepper.homing_axis import HomingAxis
from intakt.stepper.task import StepperTask

if TYPE_CHECKING:
    from typing import Any

    from intakt.stepper.drivers.step_engine import Engine


def with_controller(config: "dict[str, Any]", kind: "type[HomingAxis]") -> "dict[str, Any]":
    config = dict(config)
    wired = (config["low_limit_pin"] is not None) + 2 * (config["high_limit_pin"] is not None)
    config["controller"] = axis = kind(
        config["top_speed"], config["modes"], wired, config["reducible"]
    )
    axis.install(*config.get("homing", (False, False)))
    return config


class HomingTask(StepperTask):
    def __init__(self, config: "dict[str, Any]", engine: "Engine | None" = None) -> None:
        config = dict(config)
        config["axes"] = [self._fitted(axis) for axis in config["axes"]]
        super().__init__(config, engine)
        self._queue: list[Any] = [
            channel
            for channel in self.channels
            if isinstance(channel.axis, HomingAxis) and channel.axis.awaits_homing
        ]
        self._turn = self._rest_ms = 0
        self._begun = False
        self._host: Any = None
        self._attempts: Attempts | None = None

    def _fitted(self, config: "dict[str, Any]") -> "dict[str, Any]":
        return with_controller(config, HomingAxis) if "homing" in config else config

    def connect(self, host: "Any") -> None:
        self._host = host
        # A program of the user's has no file of intakt's.
        if self._queue and hasattr(host, "resets"):
            self._attempts = Attempts(host)

    def poll(self, elapsed_ms: int) -> int:
        wait_ms = super().poll(elapsed_ms)
        if self._turn < len(self._queue) and (not self._host or self._host.ready):
            self._rest_ms = max(0, self._rest_ms - elapsed_ms)
            wait_ms = 0 if self._take_turn() else wait_ms
        if self._attempts and self._turn == len(self._queue) and self._attempts.end():
            self._attempts = None
        return wait_ms

    def moving(self) -> bool:
        """An axis that is about to home counts, so that no wait for rest ends before it has."""
        for channel in self._queue:
            if channel.axis.awaits_homing:
                return True
        return super().moving()

    def _take_turn(self) -> bool:
        """Returns whether there is more to do at once."""
        channel = self._queue[self._turn]
        axis = channel.axis
        if axis.awaits_homing:
            if self._attempts and not self._begun:
                self._begun, self._rest_ms = True, self._attempts.begin()
            if self._rest_ms:
                return False
            axis.inputs.home = 1
            channel.station.written = True
        elif axis.outputs.state == rows.HOMING:
            return False
        elif axis.outputs.known:
            self._turn += 1
        else:
            self._turn = len(self._queue)
            for channel in self._queue:
                if channel.axis.awaits_homing:
                    channel.axis.inputs.stop = 1
                    channel.station.written = True
        return True
