"""A controller that works beside the regulator, in passes of its own."""

from intakt.compat import TYPE_CHECKING
from intakt.tasks import Station

if TYPE_CHECKING:
    from intakt.oltc.regulator import Regulator


class Aide:
    def __init__(self, station: Station, regulator: "Regulator") -> None:
        self.station = station
        self.wait_ms = 0
        self._regulator = regulator
        self._unstepped_ms = 0

    def due(self, elapsed_ms: int) -> bool:
        self._unstepped_ms += elapsed_ms
        self.wait_ms -= elapsed_ms
        return self.wait_ms <= 0 or self.station.written

    def follow(self) -> None:
        """The regulator has just been stepped."""
        self.wait_ms = 0

    def step(self) -> bool:
        """Returns whether the regulator's inputs have changed."""
        raise NotImplementedError

    def make_safe(self) -> None:
        """Turns off any outputs that it has."""

    def _step_station(self) -> None:
        self.wait_ms = self.station.step(self._unstepped_ms)
        self._unstepped_ms = 0
