"""Reactive power control beside a regulator. Loaded only if banks or a motor are wired."""

from intakt.compat import TYPE_CHECKING
from intakt.oltc.drivers.compensators import Compensators
from intakt.oltc.reactive import ReactiveControl
from intakt.tasks import Station

if TYPE_CHECKING:
    from typing import Any

    from intakt.oltc.regulator import Regulator


class Reactive:
    def __init__(self, config: "dict[str, Any]", regulator: "Regulator") -> None:
        self._regulator = regulator
        self._control = ReactiveControl()
        self.station = Station("VAR", 1700, self._control)
        self.devices = Compensators(config)
        self._control.inputs.banks = len(self.devices.banks)
        self._unstepped_ms = 0
        self.wait_ms = 0

    def due(self, elapsed_ms: int) -> bool:
        self._unstepped_ms += elapsed_ms
        self.wait_ms -= elapsed_ms
        return self.wait_ms <= 0 or self.station.written

    def step(self) -> bool:
        """Returns whether the regulator's inputs have changed."""
        outputs = self._control.outputs
        self._control.follow(self._regulator)
        self.wait_ms = self.station.step(self._unstepped_ms)
        self._unstepped_ms = 0
        self.devices.act(outputs.closed, outputs.reference_bp)
        changed = self._regulator.inputs.hold != outputs.hold
        self._regulator.inputs.hold = outputs.hold
        return changed
