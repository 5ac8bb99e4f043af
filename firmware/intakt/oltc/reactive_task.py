"""Reactive power control beside a regulator. Loaded only if banks or a motor are wired."""

from intakt.compat import TYPE_CHECKING
from intakt.oltc.aide import Aide
from intakt.oltc.drivers.compensators import Compensators
from intakt.oltc.reactive import ReactiveControl
from intakt.tasks import Station

if TYPE_CHECKING:
    from typing import Any

    from intakt.oltc.regulator import Regulator


class Reactive(Aide):
    def __init__(self, config: "dict[str, Any]", regulator: "Regulator") -> None:
        self._control = ReactiveControl()
        super().__init__(Station("VAR", 1700, self._control), regulator)
        self.devices = Compensators(config)
        self._control.inputs.banks = len(self.devices.banks)

    def step(self) -> bool:
        outputs = self._control.outputs
        self._control.follow(self._regulator)
        self._step_station()
        self.devices.act(outputs.closed, outputs.reference_bp)
        return self._control.advise(self._regulator)

    def make_safe(self) -> None:
        self.devices.make_safe()
