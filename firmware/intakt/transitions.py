"""A state machine's one table, from which both its code and the manual's diagram come.

    DOOR = transitions((SHUT, PUSH, OPEN), ((OPEN, AJAR), PULL, SHUT))
    state = DOOR[state * EVENTS + event]

Each line is where from, the event, and where to. An event that a state has no line for leaves it
as it is. The build works the table out on the PC, so a board holds only its bytes.
"""

from intakt.compat import const

EVENTS = const(8)
"""The most that one machine may have."""


def transitions(*lines: "tuple[int | tuple[int, ...], int, int]") -> bytes:
    moves = {}
    for sources, event, target in lines:
        for source in (sources,) if isinstance(sources, int) else sources:
            if event >= EVENTS or source * EVENTS + event in moves:
                raise ValueError("event %d is one too many for state %d" % (event, source))
            moves[source * EVENTS + event] = target
    states = 1 + max(max(moves) // EVENTS, max(moves.values()))
    return bytes([moves.get(cell, cell // EVENTS) for cell in range(states * EVENTS)])
