"""The controllers as a replay makes them: able to take on the state of any board and release."""

from typing import Any

from intakt.oltc import drive_states as states
from intakt.oltc import regulator, remote_meters

_FIRST_WORDS = (
    " forward reverse q spare forward_size reverse_size q_size spare_size base aged change recent"
    " base_size aged_size change_size recent_size readings offset noise error doubt residual"
)


class Regulator(regulator.Regulator):
    def upgrade(self, version: int, state: dict[str, Any]) -> None:
        """Version 1 had flags for the drive's state, and no names for the learned words."""
        drive = state["drive"]
        if not drive["busy"]:
            drive["state"] = states.WAKING if drive["starting"] else states.RESTING
        elif drive["starting"]:
            drive["state"] = states.COASTED if drive["moved"] else states.COASTING
        elif drive["ordered"]:
            drive["state"] = states.ARRIVED if drive["moved"] else states.ORDERED
        else:
            drive["state"] = states.STRAYED if drive["moved"] else states.UNBIDDEN
        sides = (_FIRST_WORDS.replace(" ", f" {side}.") for side in ("rise", "drop"))
        state["learned_names"] = "pace widening" + "".join(sides)


class RemoteMeters(remote_meters.RemoteMeters):
    def configure(self) -> None:
        """It is made with room for every meter, and the recording says how many the board had."""
        if not 1 <= self.count <= len(self._sources):
            raise ValueError(f"a board cannot have {self.count} meters")
        self._survey.sources = self._sources[: self.count]
        super().configure()
