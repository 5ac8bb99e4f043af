"""How firmware lies on a board. The boot stub, firmware/main.py, is the other party to this."""

import hashlib
import json
from typing import NamedTuple, Self

from intakt_design.errors import IntaktError

STUB = "main.py"
SLOTS = ("intakt-a", "intakt-b")

SEAL = "seal"
GOOD = "good"
ERROR = "error"
MARKS = (SEAL, "tried", "paused", ERROR, GOOD)

_FORMAT = 1


def digest(content: bytes) -> str:
    """The first 64 bits of SHA-256, as the board reports them."""
    return hashlib.sha256(content).hexdigest()[:16]


class Seal(NamedTuple):
    """Says that a slot is whole. The higher generation is the newer firmware."""

    generation: int
    stub: str
    """The digest of the boot stub installed with it, which tells that stub from a user's file."""

    def encode(self) -> bytes:
        return json.dumps({"format": _FORMAT, **self._asdict()}).encode()

    @classmethod
    def decode(cls, content: bytes) -> Self | None:
        """None for a seal that was not written to its end."""
        try:
            fields = json.loads(content)
            if fields["format"] > _FORMAT:
                raise IntaktError("a newer intakt installed the board's firmware; upgrade intakt")
            return cls(int(fields["generation"]), str(fields["stub"]))
        except (ValueError, KeyError, TypeError):
            return None
