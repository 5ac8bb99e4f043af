"""The names of declared state. Only a recording and a PC's lockstep need them.

So the build moves those of intakt's own parts here, and leaves each declaration its class's place.
"""

from intakt.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from intakt.controller import State

NAMES: "list[dict[str, str]]" = []
"""For each class, by attribute."""


def name_of(field: "State", attribute: str) -> str:
    return field.name if isinstance(field.name, str) else NAMES[field.name][attribute]
