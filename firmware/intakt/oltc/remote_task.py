"""Remote meters beside a regulator. Loaded only if the profile asks for some."""

from intakt.compat import TYPE_CHECKING
from intakt.oltc.aide import Aide
from intakt.oltc.remote_meters import RemoteMeters
from intakt.tasks import Station

if TYPE_CHECKING:
    from intakt.oltc.regulator import Regulator


class Remote(Aide):
    def __init__(self, count: int, regulator: "Regulator") -> None:
        self._meters = RemoteMeters(count)
        super().__init__(Station("NETwork", 6000, self._meters), regulator)

    def follow(self) -> None:
        if self._meters.follow(self._regulator):
            self.wait_ms = 0

    def step(self) -> bool:
        self._step_station()
        return self._meters.advise(self._regulator)
